import { gzipSync } from 'node:zlib';
import { zipSync } from 'fflate';
import { afterEach, beforeAll, expect, test, vi } from 'vitest';
import { disconnect } from '#dist/lake/s3/connection.js';
import { ingestTask } from '../ingest/ingest-task.js';
import { engine } from '../support/engine.js';
import { tempFolder } from '../support/files.js';
import { states, succeeded, until } from '../support/project.js';
import { downloads, first, relayedS3 } from './relay.js';

const s3 = await relayedS3('data');
const csv = (n) => Buffer.from(`n\n${n}\n`);
const taskOf = (from: string, more = {}) => ingestTask(tempFolder(), { from, ...more });

beforeAll(async () => {
  const objects = {
    'in/': '',
    'in/a.csv': csv(1),
    'in/b (1)+é%20.csv': csv(2),
    'in/2024/c.csv.gz': gzipSync(csv(3)),
    'in/2024/_SUCCESS': '',
    'in/.hidden/x.csv': csv(9),
    'in2/[x].csv': csv(4),
    'packs/p.zip': zipSync({ 'd.csv': csv(5), 'e.txt': csv(6) }),
  };
  for (const [key, content] of Object.entries(objects)) await s3.put(`data/${key}`, content);
});

afterEach(() => {
  vi.unstubAllEnvs();
  disconnect('gs');
});

test.each([
  ['in', '', ['in/2024/c.csv.gz 3', 'in/a.csv 1', 'in/b (1)+é%20.csv 2']],
  ['in/*(1)*.csv', '', ['in/b (1)+é%20.csv 2']],
  ['i?/20*/', '', ['in/2024/c.csv.gz 3']],
  ['in2/[x].csv', '', ['in2/[x].csv 4']],
  ['**/*.zip', '*.csv', ['packs/p.zip/d.csv 5']],
])('ingest reads s3://data/%s', async (from, members, rows) => {
  const task = taskOf(`s3://data/${from}`, members ? { members } : {});
  await task.run();
  expect(await task.rows()).toEqual(rows.map((row) => `s3://data/${row}`));
});

test.each([
  ['s3://data/i', 'No file matches s3://data/i'],
  ['s3://absent/a.csv', 'has no bucket absent.'],
  ['s3://me:hush@data/a.csv', /^An object's URL must be .* with no port or password\.$/],
])('%s is refused', async (from, message) => {
  await expect(taskOf(from).run()).rejects.toThrow(message);
});

test('an object is read again only when its ETag changes, and keep_removed outlives it', async () => {
  await Promise.all([s3.put('data/days/1.csv', csv(1)), s3.put('data/days/2.csv', csv(2))]);
  const [mirror, keeper] = [taskOf('s3://data/days/'), taskOf('s3://data/days/', { keep_removed: true })];
  await Promise.all([mirror.run(), keeper.run()]);
  const again = await s3.during(() => mirror.run());
  expect([again.result.state, again.requests.length]).toEqual(['cached', 1]);

  await Promise.all([s3.remove('data/days/1.csv'), s3.put('data/days/2.csv', csv(3))]);
  await Promise.all([mirror.run(), keeper.run()]);
  expect(await mirror.rows()).toEqual(['s3://data/days/2.csv 3']);
  expect(await keeper.rows()).toEqual(['s3://data/days/1.csv 1', 's3://data/days/2.csv 3']);
});

test('a long object is read in ranges, all of one version', async () => {
  const numbers = (start: number) => csv(Array.from({ length: 200_000 }, (_, n) => start + n).join('\n'));
  await s3.put('data/long.csv', numbers(1_000_000));
  const task = taskOf('s3://data/long.csv', { columns: { n: 'integer' } });
  await s3.during(
    () => expect(task.run()).rejects.toThrow('s3://data/long.csv was changed or removed during the run.'),
    first(
      ({ headers }) => /^bytes=[1-9]/.test(headers.range ?? ''),
      (_asked, pass) => s3.put('data/long.csv', numbers(2_000_000)).then(pass),
    ),
  );
  await task.run();
  expect(
    await task.read('count(distinct n)::int as count, min(n)::int as least, max(n)::int as most'),
  ).toEqual([{ count: 200_000, least: 2_000_000, most: 2_199_999 }]);
});

test("gs:// gets its own keys or none, never AWS's, and no checksum header", async () => {
  const e = engine({
    'dag.yaml': `
dag: d
bronze: { t: { ingest: { from: gs://data/in/*.csv } } }
tasks: { out: { export: { from: bronze.t, to: gs://data/out/t.csv } } }`,
  });
  const { requests } = await s3.during(async () => succeeded(await e.run()));
  expect(await e.rows('d.bronze.t', 'n')).toEqual([['1'], ['2']]);
  expect(downloads(requests, /a\.csv/)).not.toEqual([]);
  for (const { headers } of requests) {
    expect(headers.authorization).toContain('Credential=dummy-key-id-for-gs/');
    expect(Object.keys(headers).join()).not.toMatch(/checksum|trailer/);
  }

  vi.stubEnv('CUPEL_GCS_ACCESS_KEY_ID', '');
  disconnect('gs');
  const unsigned = await s3.during(() =>
    expect(taskOf('gs://data/in/a.csv').run()).rejects.toThrow(
      'no credentials were found. Set CUPEL_GCS_ACCESS_KEY_ID',
    ),
  );
  expect(unsigned.requests.map(({ headers }) => headers.authorization)).toEqual([undefined]);
});

test('wait sees an object arrive, and an export is cached while its object is there', async () => {
  const e = engine({
    'dag.yaml': `
dag: d
gold: { t: { sql: select 7 as n } }
tasks:
  ready: { wait: { file: s3://data/flags/*.ok, every: 50ms } }
  out: { needs: [tasks.ready], export: { from: gold.t, to: s3://data/out/seven.csv } }`,
  });
  let looks = 0;
  await s3.during(
    async () => {
      const running = e.run();
      await until(() => looks > 4);
      await expect(s3.get('data/out/seven.csv')).rejects.toThrow('404');
      await s3.put('data/flags/day.ok', '');
      succeeded(await running);
    },
    (_asked, pass) => (looks++, pass()),
  );
  expect(states(await e.run())['tasks.out']).toBe('cached');
  await s3.remove('data/out/seven.csv');
  expect(states(await e.run())['tasks.out']).toBe('success');
  expect(String(await s3.get('data/out/seven.csv'))).toBe('n\n7\n');
});
