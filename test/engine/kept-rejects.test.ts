// The rejects of a task that keeps its rows.
import { expect, test } from 'vitest';
import { entryKey } from '#dist/lake/delta-log.js';
import { engine } from '../support/engine.js';
import { succeeded } from '../support/project.js';

const RULE = 'quality: { reject: { BAD: v < 0 } }';
const merging = (id: number, v: number, quality = RULE) => ({
  'dag.yaml': `dag: d\ngold: { t: { sql: 'select ${id} as id, ${v} as v', merge_on: id, ${quality} } }`,
});

test('outlast a run without the rule, and give way only to their own key', async () => {
  const e = engine({});
  for (const files of [merging(1, -1), merging(2, -1), merging(3, -1), merging(2, 5, ''), merging(1, -7)]) {
    e.write(files);
    succeeded(await e.run());
  }
  expect((await e.rows('d.gold.t_rejects', 'id, v')).join(' ')).toBe('1,-7 3,-1');
});

test("outlast another tool's commit", async () => {
  const e = engine(merging(1, -1));
  await e.run();
  e.write(merging(2, 5));
  await e.run();
  const { version, files } = await e.snapshot('d.gold.t');
  const actions = [
    { commitInfo: { operation: 'DELETE' } },
    { remove: { path: files[0].path, dataChange: true } },
  ];
  await e.store.create(
    entryKey('d.gold.t', version + 1),
    actions.map((each) => `${JSON.stringify(each)}\n`).join(''),
  );
  e.write(merging(3, -1));
  succeeded(await e.run());
  expect((await e.rows('d.gold.t_rejects', 'id')).join()).toBe('1,3');
});

test('are not doubled when an unreadable record moves to another line', async () => {
  const e = engine({
    'dag.yaml': 'dag: d\nbronze: { t: { ingest: { from: a.csv, columns: { id: integer } }, merge_on: id } }',
    'a.csv': 'id\n1\n2\n3x\n',
  });
  await e.run();
  e.write({ 'a.csv': 'id\n0\n1\n2\n3x\n' });
  succeeded(await e.run());
  expect(await e.rows('d.bronze.t_rejects', '_line')).toEqual([['5']]);
});

test('leave their name to a task that takes it once the rule is gone', async () => {
  const e = engine(merging(1, -1));
  await e.run();
  e.write({
    'dag.yaml': `
dag: d
gold:
  t_rejects: { sql: 'select 9 as id, 9 as v' }
  t: { sql: 'select 2 as id, 5 as v', merge_on: id, needs: [gold.t_rejects] }`,
  });
  succeeded(await e.run());
  expect(await e.rows('d.gold.t_rejects')).toEqual([['9', '9']]);
});
