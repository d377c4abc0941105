// Installs Cupel as a user would, outside the checkout: from its tarball, and then from git in that one's place.
// The second install keeps the first one's dependencies, and its run finds the first one's tables, which halves the cost.
import { execFile } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { pathToFileURL } from 'node:url';
import { promisify } from 'node:util';
import { digest } from '#dist/lake/digest.js';
import { findTemporal } from '#dist/worker/server/binary.js';
import { beforeAll, describe, expect, test } from 'vitest';
import { root, tempFolder, writeFiles } from '../support/files.js';
import { typeErrors } from '../support/typescript.js';

const INSTALL_MS = 1_200_000;
const NOBODY = { uid: 65534, gid: 65534 };

/** Without what `npm test` and the tester's own shell hand down. */
const env = Object.fromEntries(
  Object.entries(process.env).filter(
    ([name]) => !/^(npm_(?!config_(registry|cache))|TEMPORAL_|CUPEL_)/.test(name),
  ),
);
const exec = (cwd: string, program: string, args: string[], options = {}) =>
  promisify(execFile)(program, args, { cwd, env, ...options });

const app = tempFolder({ 'package.json': '{ "private": true, "type": "module" }' });
const installed = path.join(app, 'node_modules/cupel');
const install = (...args: string[]) =>
  exec(app, 'npm', ['install', '--prefer-offline', '--no-audit', '--no-fund', ...args], {
    // npm spends much of its time collecting the garbage of package lists.
    env: { ...env, NODE_OPTIONS: '--max-semi-space-size=128' },
  });

const contents = () =>
  (fs.readdirSync(installed, { recursive: true }) as string[])
    .filter((name) => !name.startsWith('node_modules') && fs.statSync(path.join(installed, name)).isFile())
    .sort();

/** But for the bundles, which name modules by where `node_modules` really lies. */
const digests = () =>
  contents().map((name) =>
    /^dist\/(workflow-bundle|packed\/)/.test(name)
      ? name
      : `${name} ${digest(fs.readFileSync(path.join(installed, name), 'latin1'))}`,
  );

const PROGRAM = `
import { type Cupel, connect, type RunStatus, UnreachableError } from 'cupel/client';
import { loadModel, type Model } from 'cupel/model';
import * as all from 'cupel';

export async function rowsOf(cupel: Cupel): Promise<number | null | undefined> {
  const run: RunStatus = await cupel.wait((await cupel.trigger('sales', { force: true })).runId);
  // @ts-expect-error: were the types lost, anything would pass.
  if (run.state === 'finished') return 0;
  return run.tasks['gold.totals']?.rows;
}

export async function main(table: string): Promise<unknown[]> {
  const model: Model<number> = await loadModel<number>(table);
  const row = Object.fromEntries(model.features.map(({ name }) => [name, null]));
  const { prediction } = model.predict(row);
  // @ts-expect-error: as above.
  prediction satisfies string;
  const refusal: unknown = await connect({ home: table }).catch((error: unknown) => error);
  return [Number.isFinite(prediction), refusal instanceof UnreachableError, all.loadModel === loadModel];
}
`;

const SCRIPT = `
import type { Script } from 'cupel/script';

export default (async function* ({ values, state, batches, checkpoint }) {
  yield* batches(values.table);
  // @ts-expect-error: the state has its type.
  await checkpoint(String(state));
} satisfies Script<{ table: string }, number>);
`;

/** Root may write anywhere, so it hands over to a user who may not, where that user can run Node. */
async function plainUser() {
  if (process.getuid?.() !== 0) return {};
  return exec('/', process.execPath, ['--version'], NOBODY).then(
    () => NOBODY,
    () => ({}),
  );
}

// The tester's own cache may be closed to that user.
const temporal = path.join(app, 'temporal');
beforeAll(async () => fs.copyFileSync(await findTemporal(console.error), temporal));

const folder = tempFolder();
fs.chmodSync(folder, 0o777);

/** Runs `cupel init`, `cupel run` and the program, as a user who cannot write to the install or to a home folder. */
async function useIt() {
  for (const name of fs.readdirSync(folder))
    if (name !== '.cupel') fs.rmSync(path.join(folder, name), { recursive: true });
  const options = { ...(await plainUser()), env: { ...env, HOME: app, CUPEL_TEMPORAL_BIN: temporal } };
  const cupel = (...args: string[]) => exec(folder, path.join(app, 'node_modules/.bin/cupel'), args, options);

  writeFiles(app, { 'main.ts': PROGRAM });
  const strict = { strict: true, skipLibCheck: false, types: [], target: 'es2022' };
  expect(
    await typeErrors(app, { ...strict, module: 'preserve', moduleResolution: 'bundler', noEmit: true }),
  ).toBe('');
  expect(await typeErrors(app, { ...strict, module: 'nodenext' })).toBe('');

  await exec(app, 'chmod', ['-R', 'a+rX,a-w', '.']);
  try {
    await cupel('init');
    const run = JSON.parse((await cupel('run', 'dag.yaml', '--json')).stdout);
    expect(run).toMatchObject({ engine: 'temporal', state: 'success' });
    const model = Object.keys(run.tasks).find((id) => id.startsWith('ml.'))!;
    const table = path.join(folder, '.cupel/lake', run.dag, ...model.split('.'));
    const call = `console.log(...(await (await import('./main.js')).main(process.argv[1])))`;
    const { stdout } = await exec(app, process.execPath, ['--input-type=module', '-e', call, table], options);
    expect(stdout).toBe('true true true\n');
  } finally {
    await exec(app, 'chmod', ['-R', 'u+w', '.']);
  }
}

let packed: string[];

describe('from the tarball, with install scripts switched off', () => {
  let warnings: string;
  beforeAll(async () => {
    const { stdout } = await exec(root, 'npm', ['pack', '--json', '--pack-destination', app]);
    ({ stderr: warnings } = await install('--ignore-scripts', `./${JSON.parse(stdout)[0].filename}`));
    packed = digests();
  }, INSTALL_MS);

  test('no package asks for a later Node', () => expect(warnings).not.toContain('EBADENGINE'));

  test('the package holds the build and little else', () => {
    const isBuild = (name: string) => /^dist\/(?!bench|dags)[\w/-]+\.(c?js|wasm|d\.ts)$/.test(name);
    expect(contents().filter((name) => !isBuild(name))).toEqual([
      'LICENSE',
      'README.md',
      'bin/cupel.js',
      'package.json',
      'schemas/dag.schema.json',
    ]);
    for (const name of contents()) {
      const text = fs.readFileSync(path.join(installed, name), 'utf8');
      const [, inlineMap = ''] = /^\/\/# sourceMappingURL=data:.*base64,(.*)/m.exec(text) ?? [];
      expect((text + atob(inlineMap)).includes(root), `${name} names the checkout`).toBe(false);
      expect(/^\/\/# sourceMappingURL=(?!data:)/m.test(text), `${name} names a map`).toBe(false);
    }
  });

  test('a script has its types', async () => {
    writeFiles(app, { 'scripts/task.ts': SCRIPT });
    const options = { strict: true, skipLibCheck: true, module: 'nodenext', noEmit: true };
    expect(await typeErrors(path.join(app, 'scripts'), options)).toBe('');
  });

  test('a project runs, and a strict program loads its model', useIt, INSTALL_MS);
});

describe('from a git URL', () => {
  beforeAll(async () => {
    // A repository of the files as they are, committed or not.
    const repository = tempFolder();
    const { stdout } = await exec(root, 'git', [
      'ls-files',
      '-z',
      '--cached',
      '--others',
      '--exclude-standard',
    ]);
    for (const name of stdout.split('\0').filter((name) => name && fs.existsSync(path.join(root, name))))
      fs.cpSync(path.join(root, name), path.join(repository, name));
    const git = (...args: string[]) =>
      exec(repository, 'git', ['-c', 'user.name=test', '-c', 'user.email=test@example.com', ...args]);
    await git('init');
    await git('add', '.');
    await git('commit', '--no-gpg-sign', '-m', 'All');
    fs.rmSync(path.join(installed, 'dist'), { recursive: true, force: true });
    await install(`git+${pathToFileURL(repository).href}`);
  }, INSTALL_MS);

  test('it builds the same bytes', () => expect(digests()).toEqual(packed));
  test('a project runs, and a strict program loads its model', useIt, INSTALL_MS);
});
