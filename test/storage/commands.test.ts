// Each command has a home of its own, so that all it knows of the others' work comes from the bucket.
import fs from 'node:fs';
import path from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { openStore } from '#dist/lake/open-store.js';
import { loadModel } from '#dist/library/model.js';
import { project, states, succeeded } from '../support/project.js';
import { SECRET_KEY } from '../support/s3.js';
import { downloads, relayedS3 } from './relay.js';

const s3 = await relayedS3('lake');
const LAKE = 's3://lake/team';
const files = {
  'dag.yaml': `
dag: d
params:
  changed: { type: integer, default: 0 }
  days: { type: integer, default: 3 }
bronze:
  pages: { script: pages.js }
  days: { for_each: 'from range($days)', sql: 'select $item as day, range as x from range(20)', partition_by: day }
silver:
  doubled: { per: day, if: $changed >= 0, sql: 'select day, x, 2 * x + $changed as y from bronze.days', quality: { unique: [day, x] } }
ml:
  line: { train: { from: silver.doubled, target: y, features: [x], allow_leak: [x], models: { linear: { reg: 0 } } } }
tasks:
  tell: { shell: 'echo "key $AWS_SECRET_ACCESS_KEY"' }
  page: { needs: [ml.line], report: { show: [{ text: Hello }] } }
`,
  'pages.js': `
    export default async function* ({ state = 0, checkpoint }) {
      yield [{ page: state, by: process.env.MACHINE }];
      await checkpoint(state + 1);
      if (state === 0) throw new Error('flaky');
    }`,
};
const machine = (env = {}) => project(files, { ...s3.env, CUPEL_LAKE: LAKE, ...env });

const [one, two] = [machine({ MACHINE: 'one' }), machine({ MACHINE: 'two', CUPEL_CACHE_SIZE: '0MB' })];
let early, late;
beforeAll(async () => {
  early = await s3.during(() => one.cupel('run', 'dag.yaml', '--in-process', '--json'));
  late = succeeded(await two.run('--param', 'changed=1'));
});

test("a second machine goes on from the first one's tables and checkpoints", async () => {
  expect(states(JSON.parse(early.result.stdout))).toMatchObject({
    'bronze.pages': 'failed',
    'ml.line': 'success',
  });
  expect(states(late)).toMatchObject({ 'bronze.days': 'cached', 'silver.doubled': 'success' });
  expect(await machine().query('from bronze.pages order by page')).toEqual([
    { page: 0, by: 'one' },
    { page: 1, by: 'two' },
  ]);
});

test('a machine downloads nothing that it wrote, and keeps no more than its bound', () => {
  expect(downloads(early.requests, /\.parquet$/)).toEqual([]);
  expect(fs.readdirSync(path.join(two.home, 'cache'))).toEqual([]);
});

test('the output names the bucket, which has the report, and no key or warning of the SDK shows', async () => {
  expect(early.result.stderr).toContain(`Tables  ${LAKE}/d`);
  expect(early.result.stderr).not.toContain('AWS SDK');
  expect(String(await s3.get('lake/team/d/_reports/page.html'))).toContain('Hello');
  expect(two.log(late, 'tasks.tell')).toContain('key ***');
  const store = openStore({ root: LAKE });
  for (const { key } of await store.walk('d'))
    expect(String(await store.read(key))).not.toContain(SECRET_KEY);
});

test('a dry run sees what is cached, and writes nothing', async () => {
  const { result, requests } = await s3.during(() =>
    machine().cupel('run', 'dag.yaml', '--dry-run', '--param', 'changed=1'),
  );
  expect(result.stdout).toMatch(/ml\.line.*cached/);
  expect(requests.filter(({ method }) => !['GET', 'HEAD'].includes(method))).toEqual([]);
  expect(downloads(requests, /\.parquet$/)).toEqual([]);
});

test('a task with `per` downloads only the partition that it works on', async () => {
  const args = ['--param', 'changed=1', '--param', 'days=4', '--select'];
  succeeded(await one.run(...args, 'bronze.days'));
  const { result, requests } = await s3.during(() => machine().run(...args, 'silver.doubled'));
  expect(result.tasks['silver.doubled']).toMatchObject({ state: 'success', rows: 80 });
  expect(downloads(requests, /bronze\/days\/part/)).toHaveLength(1);
});

test('models load from the bucket, and old versions are restored and vacuumed', async () => {
  const user = machine();
  const at10 = async (source: string | URL, choice?) =>
    (await loadModel(source, choice)).predict({ x: 10 }).prediction;
  const { record } = await user.json('model', 'd', 'ml.line', '--to', 'line.model', '--json');
  expect(await at10(path.join(user.folder, 'line.model'))).toBeCloseTo(21);
  expect(await at10(new URL(`${LAKE}/d/ml/line/_models/${record.sha256}.model`))).toBeCloseTo(21);
  expect(await at10(`${LAKE}/d/ml/line`, { version: 0 })).toBeCloseTo(20);

  expect((await user.json('restore', 'd', 'ml.line', '--to', '0', '--json')).version).toBe(2);
  const { files: removed } = await user.json('vacuum', 'd', '--keep', '0s', '--json');
  expect(removed).toContain(`d/ml/line/_models/${record.sha256}.model`);
  const history = await user.json('history', 'd', 'ml.line', '--json');
  expect(history.filter(({ vacuumed }) => vacuumed).map(({ version }) => version)).toEqual([1]);
  expect(await at10(`${LAKE}/d/ml/line/`)).toBeCloseTo(20);
});

test.each([
  ['run dag.yaml', { CUPEL_LAKE: 's3://absent/x' }, 1, 'has no bucket absent.'],
  [
    'worker',
    { AWS_ACCESS_KEY_ID: '', AWS_ENDPOINT_URL: 'localhost:9000' },
    1,
    'AWS_ENDPOINT_URL must be a URL',
  ],
  [
    'history d ml.line',
    { CUPEL_LAKE: `s3://me:${SECRET_KEY}@lake` },
    2,
    'CUPEL_LAKE must be a folder, or s3://',
  ],
])('cupel %s with %j stops at once, with one line', async (command, env, exit, message) => {
  const { code, stderr } = await machine(env).cupel(...command.split(' '));
  expect([code, stderr.trim().split('\n')]).toEqual([exit, [expect.stringContaining(message)]]);
  expect(stderr).not.toContain(SECRET_KEY);
});
