import fs from 'node:fs';
import { expect, test } from 'vitest';
import { modelFromBytes, modelToBytes } from '#dist/ml/model.js';
import { dag, lakeOf, trained, TWO_KINDS } from './support.js';

const NEXT = `
  next:
    sql: select 100 + range as X, ['a', 'unseen', null][range + 1] as town from range(3)
  p: { predict: { model: ml.m, from: ml.next } }`;
const rounded = 'select round(prediction, 4) as p from $ order by x';

test('keeps every column, type and row in order, and obeys the keys for rows', async () => {
  const { query, snapshot, tasks, succeed } = await trained(`
  wide:
    sql: |
      select range as id, nullif(range % 1000, 7)::decimal(9, 2) as x, 'b' as town, 'old' as "Prediction",
        [range] as list, { a: date '2020-01-01' } as struct, interval 3 days as span, 2::hugeint ** 3 as "odd ""name"
      from range(130000)
  p: { predict: { model: ml.m, from: ml.wide } }
  none: { sql: from ml.wide limit 0 }
  of_none: { predict: { model: ml.m, from: ml.none } }
  ruled:
    predict: { model: ml.m, from: gold.points }
    quality: { reject: { HIGH: prediction > 79 } }
    partition_by: [town]
    merge_on: [x]
  items: { for_each: [1, 2], predict: { model: ml.m, from: gold.points } }
  skipped: { if: 'false', predict: { model: ml.m, from: gold.points } }
  after: { trigger_rule: none_failed, sql: select count(prediction) as n from ml.skipped }`);
  const [wide, predicted] = [await snapshot('d.ml.wide'), await snapshot('d.ml.p')];
  expect(predicted.columns).toEqual([
    ...wide.columns.filter(({ name }) => name !== 'Prediction'),
    expect.objectContaining({ name: 'prediction', type: 'double' }),
  ]);
  expect(
    await query(
      'd.ml.p',
      `select count(prediction) as n, max(abs(prediction - 2 * x)) < 1e-3 as is_right, bool_and(id = place and list = [id]) as in_order
       from (select *, row_number() over () - 1 as place from $)`,
    ),
  ).toEqual([{ n: 130_000, is_right: true, in_order: true }]);
  expect((await snapshot('d.ml.of_none')).columns).toEqual(predicted.columns);
  expect(tasks).toMatchObject({ 'ml.ruled': { rows: 40 }, 'ml.items': { rows: 100 } });
  expect((await snapshot('d.ml.ruled')).partitionBy).toEqual(['town']);
  expect(await query('d.ml.after')).toEqual([{ n: 0 }]);
  expect((await succeed())['ml.p'].state).toBe('cached');
});

test("follows the model, unless it is pinned, and takes one kind or another DAG's", async () => {
  const { query, succeed, write } = await trained(
    `${NEXT}
  first: { predict: { model: ml.m, from: ml.next, version: 0 } }
  tree: { predict: { model: ml.m, from: ml.next, kind: decision_tree } }`,
    TWO_KINDS,
  );
  expect(await query('d.ml.p', rounded)).toEqual([{ p: 200 }, { p: 202 }, { p: 204 }]);
  expect(await query('d.ml.tree', 'select max(prediction) < 99 as flat from $')).toEqual([{ flat: true }]);

  const sameModel = await succeed({ params: { note: 'other' } });
  expect([sameModel['ml.m'].state, sameModel['ml.p'].state]).toEqual(['success', 'cached']);
  expect((await succeed({ params: { slope: 3 } }))['ml.first'].state).toBe('cached');
  expect(await query('d.ml.p', rounded)).toEqual([{ p: 300 }, { p: 303 }, { p: 306 }]);

  write({
    'dag.yaml': `
dag: other
ml:
  latest: { predict: { model: d.ml.m, from: d.ml.next } }
  first: { predict: { model: d.ml.m, from: d.ml.next, version: 0 } }`,
  });
  await succeed();
  expect((await query('other.ml.latest', rounded))[0]).toEqual({ p: 300 });
  expect((await query('other.ml.first', rounded))[0]).toEqual({ p: 200 });
});

test('says what is wrong with the input or the choice of model', async () => {
  const { tasks } = await lakeOf(
    dag(`
  a: { sql: "select 1 as x, 'a' as towns" }
  b: { sql: "select '1' as x, 'a' as town" }
  c: { sql: "select 'inf'::double as x, 'a' as town" }
  missing: { predict: { model: ml.m, from: ml.a } }
  retyped: { predict: { model: ml.m, from: ml.b } }
  infinite: { predict: { model: ml.m, from: ml.c } }
  kind: { predict: { model: ml.m, from: gold.points, kind: kmeans } }
  version: { predict: { model: ml.m, from: gold.points, version: 4 } }
  table: { predict: { model: ml.a, from: gold.points } }`),
  ).run();
  expect(
    Object.fromEntries(
      Object.entries(tasks)
        .filter(([, { error }]) => error)
        .map(([id, { error }]) => [id, error]),
    ),
  ).toEqual({
    'ml.missing': 'ml.m needs the feature town, which ml.a lacks. Did you mean towns?',
    'ml.retyped': 'The feature x is VARCHAR in ml.b, but ml.m learnt it as a number. Cast it in SQL.',
    'ml.infinite': 'Feature "x" has the value Infinity, which no model can use: make it null',
    'ml.kind': 'Version 0 of ml.m has no kmeans model. It has linear.',
    'ml.version': 'ml.m has no version 4. Its latest is 0.',
    'ml.table': 'Version 0 of ml.a holds no model: a train task did not write it.',
  });
});

test('is not cached on a model that this run did not train', async () => {
  const text = dag('  p: { trigger_rule: none_failed, predict: { model: ml.m, from: gold.points } }');
  const { succeed, run, write } = lakeOf(text);
  await succeed();
  write({ 'dag.yaml': text.replace('    train:', "    if: 'false'\n    train:") });
  expect((await run()).tasks['ml.p'].error).toContain('ml.m trained no model in this run');
});

test('names a model file that is damaged, swapped or gone, and --force mends it', async () => {
  const { query, run, succeed, table, write } = await trained();
  write({ 'dag.yaml': dag(NEXT) });
  const best = `${table}/_models/${(await query('d.ml.m'))[0].model_sha256}.model`;
  const other = modelToBytes({ ...modelFromBytes(fs.readFileSync(best)), target: 'other' });
  for (const [harm, cause] of [
    [() => fs.rmSync(best), 'was vacuumed or removed'],
    [() => fs.writeFileSync(best, other), 'holds another model'],
    [() => fs.truncateSync(best, 100), 'is damaged'],
  ]) {
    harm();
    expect((await run()).tasks['ml.p'].error).toMatch(new RegExp(`^${best}: .*${cause}.*--force`));
  }
  expect((await succeed({ force: true }))['ml.p'].rows).toBe(3);
});
