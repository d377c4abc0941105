// The tests and the benchmarks compare Cupel with Python's tools, each in an environment of its own.
import { execFileSync } from 'node:child_process';
import path from 'node:path';
import { root, whenChanged } from './stamp.js';

const windows = process.platform === 'win32';
const environmentOf = (folder) => path.join(root, '.cache', `python-${folder.replaceAll('/', '-')}`);

/** The interpreter that has the packages of `<folder>/requirements.txt`, once `installPython` has run. */
export function pythonOf(folder) {
  return path.join(environmentOf(folder), windows ? 'Scripts/python.exe' : 'bin/python');
}

export async function installPython(folder) {
  const requirements = path.join(root, folder, 'requirements.txt');
  await whenChanged(path.join(environmentOf(folder), '.installed'), [requirements], () => {
    console.error(`Installing the Python packages of ${folder}/requirements.txt…`);
    const options = { stdio: ['ignore', 2, 2] };
    execFileSync(windows ? 'python' : 'python3', ['-m', 'venv', environmentOf(folder)], options);
    const pip = ['-m', 'pip', 'install', '--quiet', '--disable-pip-version-check', '-r', requirements];
    execFileSync(pythonOf(folder), pip, options);
  });
  return pythonOf(folder);
}
