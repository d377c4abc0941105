import fs from 'node:fs';
import path from 'node:path';
import { expect, test } from 'vitest';
import { project, states, succeeded } from '../support/project.js';
import { python } from '../support/python.js';

const dag = ({ factor = 2, remark = '' } = {}) => `
dag: d
description: Numbers${remark}
params:
  size: { type: integer, default: 5 }
  unused: { type: string, default: a }
bronze:
  numbers: { sql: from range($size) as _(x) }
silver:
  scaled:
    description: Scale them${remark}
    retries: ${remark.length}
    sql: select x * ${factor} as x from bronze.numbers -- ${remark}
    quality: { reject: { ZERO: x = 0 } }
gold:
  total: { sql: select sum(x) as total from silver.scaled }
  count: { sql: select count(*) as n from bronze.numbers }
`;
const ran = (run) => Object.keys(run.tasks).filter((id) => succeeded(run).tasks[id].state === 'success');

test('a run does only what a change makes necessary, and earlier versions stay readable', async () => {
  const p = project({ 'dag.yaml': dag() });
  expect(ran(await p.run())).toHaveLength(4);

  p.write({ 'dag.yaml': dag({ remark: ' again' }) });
  const second = await p.run('--param', 'unused=b');
  expect(ran(second)).toEqual([]);
  expect(second.tasks['silver.scaled']).toMatchObject({
    state: 'cached',
    rows: 4,
    notes: ['1 row in silver.scaled_rejects: ZERO 1'],
  });

  p.write({ 'dag.yaml': dag({ factor: 3 }) });
  const third = await p.run();
  expect(ran(third)).toEqual(['silver.scaled', 'gold.total']);
  expect(p.log(third, 'gold.total')).toContain('Running because its input changed.');

  expect(ran(await p.run('--param', 'size=6'))).toHaveLength(4);
  expect(ran(await p.run('--param', 'size=6', '--force'))).toHaveLength(4);

  const totals = python(
    `from deltalake import DeltaTable
result = [int(DeltaTable(given, version=v).to_pyarrow_table()['total'][0].as_py()) for v in range(4)]`,
    path.join(p.home, 'lake/d/gold/total'),
  );
  expect(totals).toEqual([20, 30, 45, 45]);
});

test('a table that was removed is rebuilt, a side table too', async () => {
  const p = project({ 'dag.yaml': dag() });
  await p.run();
  fs.rmSync(path.join(p.home, 'lake/d/silver/scaled_rejects'), { recursive: true });
  fs.rmSync(path.join(p.home, 'lake/d/gold/count'), { recursive: true });
  expect(ran(await p.run())).toEqual(['silver.scaled', 'gold.total', 'gold.count']);
  expect(await p.query('select count(*) as n from silver.scaled_rejects')).toEqual([{ n: 1 }]);
});

test('SQL that opens a file finds it beside the DAG, and always runs', async () => {
  const p = project({
    'sub/dag.yaml': `dag: d\ngold: { t: { sql: "from 'a.csv'" } }`,
    'sub/a.csv': 'x\n1\n',
  });
  await p.run('sub/dag.yaml');
  p.write({ 'sub/a.csv': 'x\n2\n' });
  expect(states(await p.run('sub/dag.yaml'))).toEqual({ 'gold.t': 'success' });
  expect(await p.query('from gold.t', 'd')).toEqual([{ x: 2 }]);
});

test("a task reads another DAG's table, and follows its changes", async () => {
  const p = project({
    'dag.yaml': dag(),
    'reader.yaml': 'dag: reader\ngold: { t: { sql: from d.gold.total } }',
  });
  expect((await p.run('reader.yaml')).error).toContain('The table d.gold.total is not in the lake.');
  await p.run();
  await p.run('reader.yaml');
  await p.run('--param', 'size=3');
  await p.run('reader.yaml');
  expect(await p.query('from gold.t', 'reader')).toEqual([{ total: 6 }]);
});
