import { expect, test } from 'vitest';
import { engine } from '../support/engine.js';
import { succeeded } from '../support/project.js';

const typeOf = async ({ snapshot }, table: string) => (await snapshot(table)).columns[0].type;

test.each([
  ['[0, 0.5, 1]', 'double', ['0.0', '0.5', '1.0']],
  ['[1, 3000000000]', 'long', ['1', '3000000000']],
  ['[1, a, true]', 'string', ['1', 'a', 'true']],
  ['[1, 2]', 'integer', ['1', '2']],
  ['select 0.1::float', 'float', ['0.1']],
  ['select 2::double', 'double', ['2.0']],
  ['select unnest([1, 9007199254740993])', 'string', ['1', '9007199254740993']],
  ["select 'a' where false", 'string', []],
  ["select date '2024-02-29' where false", 'date', []],
])('the items of %s are all of one type', async (items, type, values) => {
  const e = engine({ 'dag.yaml': `dag: d\ngold:\n  t:\n    for_each: ${items}\n    sql: select $item as x` });
  succeeded(await e.run());
  expect([await typeOf(e, 'd.gold.t'), (await e.rows('d.gold.t')).flat()]).toEqual([type, values]);
});

test('a task with no items, or that is skipped, needs no item that its SQL accepts', async () => {
  const e = engine({
    'dag.yaml': `
dag: d
gold:
  none: { for_each: "select '3' where false", sql: 'from range($item::int)' }
  skipped: { if: false, for_each: [a], sql: select $item as x }
  after: { trigger_rule: none_failed, sql: select upper(x) as x from gold.skipped }`,
  });
  succeeded(await e.run());
  expect([await typeOf(e, 'd.gold.none'), await typeOf(e, 'd.gold.after')]).toEqual(['long', 'string']);
});

test('per takes no partition from a table that only its if names, and keeps fractions apart', async () => {
  const e = engine({
    'dag.yaml': `
dag: d
silver:
  used: { sql: 'select unnest([1.0, 1.5, 1.5]) as rate', partition_by: rate }
  other: { sql: select 9.0 as rate, partition_by: rate }
gold:
  t: { per: rate, if: exists (from silver.other), sql: 'select $item as x, count(*) from silver.used' }`,
  });
  succeeded(await e.run());
  expect((await e.rows('d.gold.t')).join(' ')).toBe('1.0,1 1.5,2');
});

test('with no items, a task still follows its inputs', async () => {
  const e = engine({
    'dag.yaml': `
dag: d
params: { gone: { type: integer, default: 0 } }
silver:
  gone: { sql: select $gone as day }
gold:
  t:
    for_each: from range(1, 4) where $gone = 0
    sql: select $item as day
    replace_where: day in (from silver.gone) or 0 in (from silver.gone)`,
  });
  for (const gone of [0, 1, 2]) succeeded(await e.run({ params: { gone } }));
  expect(await e.rows('d.gold.t')).toEqual([['3']]);
});

test('per with no partitioned input fails, also beside an input that is empty', async () => {
  const e = engine({
    'dag.yaml': `
dag: d
gold:
  rows: { sql: select 1 as year }
  none: { sql: from gold.rows where false }
  t: { per: year, sql: from gold.rows anti join gold.none using (year) }`,
  });
  expect((await e.run()).error).toContain('per: year needs an input that has partition_by: year.');
});
