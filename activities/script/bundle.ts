// Compiles a script and its local imports into one module. What runs is then just what the task's key stands for.
import fs from 'node:fs';
import path from 'node:path';
import { build, type BuildFailure } from 'esbuild';
import { TaskError } from '../operator.js';

export interface Bundle {
  file: string;
  /** With a source map, which holds every source in full. */
  code: string;
}

export async function bundleScript(folder: string, name: string): Promise<Bundle> {
  const given = path.resolve(folder, name);
  if (!fs.statSync(given, { throwIfNoEntry: false })?.isFile())
    throw new TaskError(`There is no script at ${name}.`);
  const file = fs.realpathSync(given);
  try {
    const { outputFiles } = await build({
      entryPoints: [file],
      absWorkingDir: fs.realpathSync(folder),
      // Never written. It makes the source map's paths relative to the script.
      outfile: `${file}.mjs`,
      write: false,
      bundle: true,
      packages: 'external',
      platform: 'node',
      format: 'esm',
      target: `node${process.versions.node}`,
      sourcemap: 'inline',
      logLevel: 'silent',
    });
    return { file, code: outputFiles[0]!.text };
  } catch (error) {
    const { errors } = error as Partial<BuildFailure>;
    if (!errors) throw error;
    const lines = errors.map(
      ({ location: at, text }) => `${at ? `${at.file}:${at.line}:${at.column + 1}` : name}: ${text}`,
    );
    throw new TaskError(lines.join('\n'));
  }
}
