import { expect, test } from 'vitest';
import { findings } from '../support/compile.js';

const gold = (lines: string) => `dag: d\nbronze:\n  trips: { sql: select 1 as x }\ngold:\n${lines}`;

test.each([
  ['an empty file', '', '1:1: The file must be a map of keys, not empty.'],
  ['no name', 'gold: { t: { sql: select 1 } }', '1:1: The file needs the key "dag".'],
  ['no task', 'dag: d', '1:1: The file has no task.'],
  [
    'a reserved name',
    'dag: main\ngold: { t: { sql: select 1 } }',
    '1:1: "main" already means something in SQL.',
  ],
  [
    'a name that is a path',
    'dag: ../up\ngold: { t: { sql: select 1 } }',
    '1:6: dag must be up to 100 letters',
  ],
  ['a mistyped section', 'dag: d\nsliver: {}', '2:1: Unknown key "sliver". Did you mean silver?'],
  [
    'a mistyped key',
    gold('  t:\n    sql: select 1\n    retrys: 2'),
    '7:5: Unknown key "retrys". Did you mean retries?',
  ],
  ['a tab', gold('  t:\n\tsql: select 1'), '6:1: YAML does not allow tabs'],
  [
    'a repeated key',
    gold('  t: { sql: select 1 }\n  t: { sql: select 2 }'),
    '6:3: This key is written twice.',
  ],
  ['no operator', gold('  t: { retries: 1 }'), '5:3: gold.t does nothing.'],
  [
    'two operators',
    gold('  t: { sql: select 1, ingest: { from: a } }'),
    '5:23: gold.t has both sql and ingest.',
  ],
  [
    'a bare number for a duration',
    gold('  t: { sql: select 1, timeout: 30 }'),
    '5:32: timeout must be a duration above zero, such as 30s',
  ],
  [
    'negative retries',
    gold('  t: { sql: select 1, retries: -1 }'),
    '5:32: retries must be at least 0, not -1.',
  ],
  [
    'an unknown table',
    gold("  t:\n    sql: |\n      select 'é', x\n      from bronze.trps"),
    '8:12: Unknown table bronze.trps. Did you mean bronze.trips?',
  ],
  [
    'the wrong section',
    gold('  t: { sql: from silver.trips }'),
    '5:18: Unknown table silver.trips. Did you mean bronze.trips?',
  ],
  [
    'an unknown need',
    gold('  t: { sql: select 1, needs: [bronze.trips, trips] }'),
    '5:45: Unknown task trips. Did you mean bronze.trips?',
  ],
  [
    'bad syntax',
    gold('  t:\n    sql: >\n      select x\n      form bronze.trips'),
    '8:12: SQL syntax error at or near "bronze".',
  ],
  [
    'an unfinished rule',
    gold('  t: { sql: select 1, quality: { fail: { A: x > } } }'),
    'SQL syntax error at end of input.',
  ],
  [
    'a statement that changes things',
    gold('  t: { sql: drop table bronze.trips }'),
    '5:13: This must be one SELECT query.',
  ],
  [
    'a pivot without its values',
    gold('  t: { sql: pivot bronze.trips on x }'),
    'A PIVOT must list its values',
  ],
  [
    'an unknown SQL param',
    gold('  t: { sql: select $run_tme }'),
    '5:20: Unknown param $run_tme. Did you mean $run_time?',
  ],
  [
    'a template in SQL',
    gold('  t:\n    sql: select ${{ params.n }}'),
    '6:17: Nothing is spliced into SQL. Use $n, without quotes.',
  ],
  [
    'an unknown template',
    gold('  t:\n    ingest:\n      from: ${{ param.x }}'),
    '7:13: Unknown value ${{ param.x }}.',
  ],
  [
    'an unquoted template in braces',
    gold('  t: { ingest: { from: ${{ env.X }} } }'),
    'put quotes around a value with ${{ }}',
  ],
  [
    'a missing SQL file',
    gold('  t: { sql: nope.sql }'),
    '5:13: Cannot read nope.sql: there is no such file.',
  ],
  [
    'a task named like a side table',
    gold('  t: { ingest: { from: a } }\n  t_rejects: { sql: select 1 }'),
    '6:3: The name gold.t_rejects is already taken by gold.t.',
  ],
  [
    'a task that reads itself',
    gold('  t: { sql: from gold.t }'),
    '5:18: These tasks wait for each other: gold.t → gold.t.',
  ],
  [
    'a cycle',
    gold('  a: { sql: from gold.c }\n  b: { sql: from gold.a }\n  c: { sql: select 1, needs: gold.b }'),
    '5:18: These tasks wait for each other: gold.a → gold.c → gold.b → gold.a.',
  ],
  [
    'a param of an unknown type',
    'dag: d\nparams: { p: { type: strng } }',
    '2:22: type cannot be "strng". Did you mean string?',
  ],
])('%s', async (_, yaml, finding) => {
  expect(await findings(yaml)).toEqual([expect.stringContaining(finding)]);
});

test('a mistake in a SQL file is placed in that file', async () => {
  const files = { 'sql/t.sql': '-- trips\nselect x\n  from bronze.trip' };
  expect(await findings(gold('  t: { sql: sql/t.sql }'), { files })).toEqual([
    'sql/t.sql:3:8: Unknown table bronze.trip. Did you mean bronze.trips?',
  ]);
});

test('all mistakes are reported at once, in order, and one under an anchor only once', async () => {
  const yaml = gold('  a: &a { sql: from bronze.x }\n  b: *a\n  c: { sql: select $y }');
  expect((await findings(yaml, { params: { z: 1 } })).map((line) => line.split(': ')[0])).toEqual([
    'dag.yaml:1:1',
    'dag.yaml:5:21',
    'dag.yaml:7:20',
  ]);
});
