// What a task depends on beside its main input.
import { expect, test } from 'vitest';
import { engine } from '../support/engine.js';
import { states, succeeded } from '../support/project.js';

test('ingest and predict are redone when a table that their rules read changes', async () => {
  const rule = 'quality: { reject: { UNKNOWN: x not in (from bronze.known select x) } }';
  const e = engine({
    'known.csv': 'x\n1\n',
    'orders.csv': 'x\n1\n2\n',
    'dag.yaml': `
dag: d
bronze:
  known: { ingest: { from: known.csv, columns: { x: integer } } }
  orders: { ingest: { from: orders.csv, columns: { x: integer } }, ${rule} }
gold:
  points: { sql: 'select range as x, 2 * range as y from range(1, 30)' }
ml:
  m: { train: { from: gold.points, target: y, features: [x], models: { linear: {} } } }
  p: { predict: { model: ml.m, from: gold.points }, ${rule} }`,
  });
  const kept = async () => {
    const { tasks } = succeeded(await e.run());
    return [tasks['bronze.orders'].rows, tasks['ml.p'].rows];
  };
  expect(await kept()).toEqual([1, 1]);
  e.write({ 'known.csv': 'x\n1\n2\n3\n' });
  expect(await kept()).toEqual([2, 3]);
  expect(new Set(Object.values(states(await e.run())))).toEqual(new Set(['cached']));
});

test("a false if skips a task although another DAG's table is missing", async () => {
  const e = engine({
    'dag.yaml': `
dag: d
gold:
  off: { if: 1 = 2, sql: from other.gold.x }
  on: { if: 1 = 1, sql: from other.gold.x }
  asks: { if: exists (from other.gold.x), sql: select 1 }
tasks:
  wait: { if: 1 = 2, wait: { sql: exists (from other.gold.x) }, timeout: 1s }`,
  });
  const run = await e.run();
  expect(states(run)).toMatchObject({ 'gold.off': 'skipped', 'tasks.wait': 'skipped' });
  for (const id of ['gold.on', 'gold.asks']) expect(run.tasks[id].error).toContain('is not in the lake');
});

test("a param's type counts, like its value", async () => {
  const dag = (type: string) => ({
    'dag.yaml': `dag: d\nparams: { day: { type: ${type}, default: 2024-01-01 } }\ngold: { t: { sql: select $day } }`,
  });
  const e = engine(dag('string'));
  await e.run();
  e.write(dag('date'));
  await e.run();
  expect((await e.snapshot('d.gold.t')).columns[0].type).toBe('date');
});
