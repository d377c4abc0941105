// Two workers that share only Temporal and the lake, each with its own copy of the DAG folder.
import fs from 'node:fs';
import path from 'node:path';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { connect } from '#dist/client/index.js';
import { tempFolder } from '../support/files.js';
import { project, states, succeeded, until } from '../support/project.js';
import { service } from '../support/up.js';
import { startCluster } from './support.js';

const same = {
  'same.yaml': `
dag: same
params:
  source: { type: path, default: data }
bronze:
  rows: { ingest: { from: "\${{ params.source }}" }, queue: second }
gold:
  total: { sql: select sum(n::int) as total from bronze.rows }
`,
  'data/a.csv': 'n\n1\n',
  'data/b.csv': 'n\n2\n',
};

/** A task with `queue: second` is compiled by the first worker, and goes to the second. */
const version = (name: string) => ({
  'mixed.yaml': `
dag: mixed
silver:
  query: { sql: query.sql, queue: second }
  code: { script: code.ts, queue: second }
  own: { script: ${name}.js, queue: second }
tasks:
  line: { shell: sh line.sh, queue: second }
`,
  'query.sql': `select '${name}' as version`,
  'code.ts': `import { version } from './version.ts'; export default function* () { yield [{ version }]; }`,
  'version.ts': `export const version = '${name}';`,
  [`${name}.js`]: `export default function* () { yield [{ version: '${name}' }]; }`,
  'line.sh': `echo ${name} >> ran.txt`,
});

let first, second, cupel, env;

beforeAll(async () => {
  const { address } = await startCluster();
  env = { TEMPORAL_ADDRESS: address, CUPEL_LAKE: tempFolder() };
  [first, second] = [
    project({ ...same, ...version('one') }, env),
    project({ ...same, ...version('two') }, env),
  ];
  const workers = [service(first, 'worker'), service(second, 'worker', '--queue', 'second')];
  await Promise.all(workers.map((worker) => worker.says('Serving')));
  cupel = await connect({ address });
});
afterAll(() => cupel.close());

test('a worker with other files runs the version that the run began with, or hands the step back', async () => {
  const { runId } = await cupel.trigger('mixed');
  await until(async () => {
    const { tasks } = await cupel.status(runId);
    return tasks['tasks.line']?.progress?.stage?.includes('line.sh is not as it was');
  });
  expect(fs.existsSync(path.join(second.folder, 'ran.txt'))).toBe(false);

  second.write({ 'line.sh': first.read('line.sh') });
  const run = succeeded(await cupel.wait(runId));
  expect(second.read('ran.txt')).toBe('one\n');
  expect(run.tasks['tasks.line'].attempts).toBe(1);
  const all = 'from silver.query union all from silver.code union all from silver.own';
  expect(await first.query(all, 'mixed')).toEqual(Array(3).fill({ version: 'one' }));
});

test("a path in the DAG's folder is each worker's own, and what one has done is cached for the other", async () => {
  fs.renameSync(path.join(first.folder, 'data'), path.join(first.folder, 'elsewhere'));
  succeeded(await cupel.wait((await cupel.trigger('same')).runId));
  fs.renameSync(path.join(first.folder, 'elsewhere'), path.join(first.folder, 'data'));

  expect(states(await first.run('same.yaml'))).toEqual({ 'bronze.rows': 'cached', 'gold.total': 'cached' });
  expect(await first.query('from gold.total', 'same')).toEqual([{ total: 3 }]);
});

test('a DAG that only one worker of the queue has yet is run by that one', async () => {
  const fresh = 'dag: fresh\ngold:\n  one: { sql: select 1 as n }';
  const third = project({ 'fresh.yaml': fresh }, env);
  await service(third, 'worker').says('Serving');
  const runs = Array.from({ length: 4 }, async () => cupel.wait((await cupel.trigger('fresh')).runId));
  for (const run of await Promise.all(runs)) succeeded(run);
});
