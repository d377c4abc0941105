import { describe, expect, it } from 'vitest';
import { modelFromBytes } from '#dist/ml/model.js';
import { runTrain } from './support.js';

const line = `select i as id, i % 50 as x, 2 * x + 1 as y, date '2024-01-01' + (i // 7)::int as day from range(700) t(i)`;

describe('train', () => {
  it('writes its four tables and its models, from every type of feature', async () => {
    const { query, notes, store, tidy } = await runTrain(
      `select i as id, (i % 100 / 4)::decimal(9, 2) as "Unit ""price""", i % 3 = 0 as flag, (i % 7)::tinyint as small,
         ['Å', '', 'b''c', null][i % 4 + 1] as town, null::text as blank, 'nan'::float as unknown, 'old' as prediction,
         case when i < 3 then null when i < 5 then 'nan'::double
           else 2 * "Unit ""price""" - 5 * flag::int + 3 * coalesce(town = '', false)::int end as y
       from range(1005) t(i)`,
      {
        features: ['unit "price"', ['flag', 'small'], 'town', 'blank', 'unknown'],
        models: { linear: { reg: [1, 0] }, random_forest: { trees: [2, 3], max_depth: 3 } },
      },
    );

    const [linear, forest] = await query('from ml.m');
    expect(Object.keys(linear).join(' ')).toBe(
      'model params best validation_score rmse mae mse r2 baseline_rmse baseline_mae baseline_mse baseline_r2 train_rows test_rows seconds model_sha256',
    );
    expect(linear).toMatchObject({ model: 'linear', best: true, train_rows: 800, test_rows: 200 });
    expect(JSON.parse(linear.params)).toEqual({ reg: 0, l1_ratio: 0, max_iter: 1000 });
    expect(forest).toMatchObject({ model: 'random_forest', best: false });
    expect(
      await query(
        'select count(*) as n, count_if(best) as best, min(len(fold_scores)) as folds from ml.m_trials',
      ),
    ).toEqual([{ n: 4, best: 2, folds: 3 }]);
    const coefficients = await query(
      `select feature, round(coefficient, 6) + 0 as c from ml.m_importance where model = 'linear'`,
    );
    expect(coefficients.map(Object.values)).toEqual([
      ['Unit "price"', 2],
      ['flag', -5],
      ['small', 0],
      ['town', null],
      ['blank', null],
      ['unknown', 0],
    ]);
    const [recomputed] = await query(
      `select sqrt(avg((y - prediction) ^ 2)) as rmse, count(distinct id) as n from ml.m_test where _model = 'random_forest'`,
    );
    expect(recomputed).toEqual({ rmse: expect.closeTo(forest.rmse, 9), n: 200 });

    expect(notes[0]).toBe('5 rows with no y left out');
    expect(notes.join('\n')).toMatch(/^linear +RMSE \S+ +R² 1\.000 +reg=0 \(best\)$/m);
    expect(modelFromBytes(await store.read(`dag/ml/m/_models/${forest.model_sha256}.model`)).kind).toBe(
      'random_forest',
    );
    expect(await store.list('checkpoints/in-flight')).not.toEqual([]);
    await tidy();
    expect(await store.list('checkpoints')).toEqual(['kept']);
  });

  it('matches predictions to their rows over many files and row groups, and samples a large test', async () => {
    const part = (from) =>
      `select i as id, hash(i) % 1000 as x, nullif(x, 7) * 2 as y from range(${from}, ${from + 300_000}) t(i)`;
    const { query } = await runTrain([part(0), part(300_000)], {
      test: { where: 'id > (select avg(id) from gold.rows) -- the later half' },
    });
    const [test] = await query(
      'select count(distinct id) as n, min(id) as first, max(abs(y - prediction)) as error from ml.m_test',
    );
    expect(test.n).toBe(200_000);
    expect(test.first).toBeGreaterThanOrEqual(300_000);
    expect(test.error).toBeLessThan(1e-6);
  });

  it.each(['day', 'day::timestamp', 'day::timestamptz', 'id // 7'])(
    'tests on the latest whole instants by %s',
    async (time) => {
      const { query } = await runTrain(`select *, ${time} as t from (${line})`, {
        test: { share: 0.095, by: 't' },
      });
      expect(await query('select min(id) as first, count(*) as n from ml.m_test')).toEqual([
        { first: 630, n: 70 },
      ]);
    },
  );

  it.each([
    [1, true],
    [1000, false],
  ])('says whether logistic was stopped by a max_iter of %i', async (max_iter, isSaid) => {
    const rows = 'select i as x, hash(i) % 500 < i as y from range(500) t(i)';
    const { notes } = await runTrain(rows, { models: { logistic: { max_iter } } });
    expect(notes.some((note) => note.startsWith('logistic stopped at max_iter='))).toBe(isSaid);
  });

  it('fits on everything with a share of 0', async () => {
    const { query } = await runTrain(line, { test: { share: 0 } });
    expect(await query('select best, rmse, validation_score, train_rows, test_rows from ml.m')).toEqual([
      { best: true, rmse: null, validation_score: null, train_rows: 700, test_rows: 0 },
    ]);
    expect(await query('from ml.m_test')).toEqual([]);
  });

  it.each([
    [`${line} limit 0`, {}, 'gold.rows is empty'],
    ['select 1 as x, null::double as y', {}, 'The target y is null in every row'],
    ['select 1 as x, 1 as y', {}, 'leaves none to train on'],
    [line, { features: ['idd'] }, 'The feature idd is not a column of gold.rows. Did you mean id?'],
    [line, { features: ['x', 'Y'] }, 'y is the target'],
    [line, { features: ['x', 'X'] }, 'x is listed twice'],
    [line, { features: ['day'] }, 'The feature day is DATE'],
    [line, { target: 'day' }, 'The target day is DATE'],
    [line, { test: { where: 'nothing > 1' } }, '"nothing" not found'],
    [`select *, 'a' as t from (${line})`, { test: { by: 't' } }, 'must be a date, a timestamp or a number'],
    [`select *, nullif(id, 3) as t from (${line})`, { test: { by: 't' } }, 't is null in 1 row'],
    [`select 1 / (x - 3) as x, y from (${line})`, {}, 'Feature "x" has the value Infinity'],
  ])('refuses bad input for good, case %#', async (rows, spec, message) => {
    await expect(runTrain(rows, spec)).rejects.toMatchObject({
      message: expect.stringContaining(message),
      permanent: true,
    });
  });
});
