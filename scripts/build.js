// Takes a fresh clone to a working build, and redoes only the steps whose inputs changed.
import { spawnSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { pathToFileURL } from 'node:url';
import { root, whenChanged } from './stamp.js';

const at = (...parts) => path.join(root, ...parts);
const readJson = (file) => JSON.parse(fs.readFileSync(at(file), 'utf8'));

function run(command, args, options) {
  // All output goes to stderr, which keeps stdout for the results of whatever follows the build.
  const { status } = spawnSync(command, args, { cwd: root, stdio: ['ignore', 2, 2], ...options });
  if (status !== 0) process.exit(status ?? 1);
}

function isInstalled() {
  return Object.entries(readJson('package-lock.json').packages).every(([folder, { version, optional }]) => {
    const manifest = path.join(folder, 'package.json');
    return optional || (fs.existsSync(at(manifest)) && readJson(manifest).version === version);
  });
}

function install() {
  // `npm ci` would empty the folder that the link leads to, under the feet of the checkouts that share it.
  if (fs.lstatSync(at('node_modules'), { throwIfNoEntry: false })?.isSymbolicLink())
    return console.error(
      'node_modules differs from package-lock.json. As it is a link, it is left as it is.',
    );
  console.error('Installing dependencies…');
  // Without scripts, or `prepare` would start this build again. A calling npm hands its own flags down, so two are undone.
  const flags = [
    '--include=dev',
    '--ignore-scripts',
    '--no-audit',
    '--no-fund',
    '--no-global',
    '--no-dry-run',
  ];
  run('npm', ['ci', ...flags], { shell: process.platform === 'win32' });
}

/** The compiler leaves the output of a source that is gone, which would then be packed. */
function removeOrphans(folders) {
  for (const folder of folders) {
    for (const name of fs.readdirSync(at('dist', folder), { recursive: true })) {
      const source = name.replace(/\.(js|d\.ts)$/, '.ts');
      if (source !== name && !fs.existsSync(at(folder, source))) fs.rmSync(at('dist', folder, name));
    }
  }
}

if (!isInstalled()) install();

const sources = readJson('tsconfig.json').include;
await whenChanged('dist/.compiled', [...sources, 'tsconfig.json', 'package-lock.json'], () => {
  console.error('Compiling…');
  // The native compiler is ten times as fast. The other `typescript` is there for ESLint, which needs its API.
  run(process.execPath, [at('node_modules/typescript-native/bin/tsc')]);
  removeOrphans(sources);
});

const kernels = 'ml/trees/kernels.as.ts';
await whenChanged('dist/.assembled', [kernels, 'package-lock.json'], () => {
  const flags = [
    '-O3',
    '--runtime',
    'stub',
    '--enable',
    'simd',
    '--importMemory',
    '--outFile',
    'dist/ml/trees/kernels.wasm',
  ];
  run(process.execPath, [at('node_modules/assemblyscript/bin/asc.js'), kernels, ...flags]);
});

await whenChanged('dist/.packed', ['schemas', 'scripts/pack.js', 'package-lock.json'], async () => {
  await (await import('./pack.js')).pack();
});

await whenChanged(
  'dist/.bundled',
  ['workflows', 'schemas', 'scripts/build.js', 'package-lock.json'],
  async () => {
    const { bundleWorkflowCode, DefaultLogger } = await import('@temporalio/worker');
    const { code } = await bundleWorkflowCode({
      workflowsPath: at('dist/workflows/main.js'),
      logger: new DefaultLogger('ERROR'),
      // The worker needs the inline source map, which by default names the folders of the machine that built it.
      webpackConfigHook: (config) => ({
        ...config,
        context: root,
        devtool: 'inline-nosources-source-map',
        output: {
          ...config.output,
          devtoolModuleFilenameTemplate: ({ resourcePath }) => resourcePath.replace(/^ignored\|.*\|/, ''),
        },
      }),
    });
    fs.writeFileSync(at('dist/workflow-bundle.js'), code);
  },
);

for (const dag of process.argv.includes('--no-samples') ? [] : fs.readdirSync(at('dags'))) {
  const generator = at('dist/dags', dag, 'generate.js');
  if (!fs.existsSync(generator)) continue;
  const sample = at('dags', dag, 'sample');
  await whenChanged(
    path.join(sample, '.generated'),
    [path.dirname(generator), 'dist/dags/sample-tools.js'],
    async () => {
      fs.rmSync(sample, { recursive: true, force: true });
      const { generate } = await import(pathToFileURL(generator).href);
      await generate({ folder: sample });
    },
  );
}
