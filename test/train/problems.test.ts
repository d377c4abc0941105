import { describe, expect, it } from 'vitest';
import { engine } from '../support/engine.js';
import { runTrain } from './support.js';

const rows = `select i as id, i % 50 as x, i % 50 > 39 as y, ['it''s', 'b', 'c'][i % 50 // 17 + 1] as kind from range(500) t(i)`;

describe('classes', () => {
  it('are learnt by every kind that suits them, and shown beside the commonest class', async () => {
    const { query, notes } = await runTrain(`${rows} union all select -1, 1, null, 'b'`, {
      models: undefined,
      test: { where: 'id >= 400' },
      validate: { share: 0.2 },
    });
    const summary = await query('from ml.m');
    expect(summary.map(({ model }) => model).sort()).toEqual([
      'decision_tree',
      'gradient_boosting',
      'logistic',
      'random_forest',
    ]);
    for (const row of summary)
      expect(row).toMatchObject({
        accuracy: 1,
        f1: 1,
        auc: 1,
        baseline_accuracy: 0.8,
        baseline_f1: 0,
        baseline_auc: 0.5,
      });
    expect(
      await query(
        `select count(*) as n from ml.m_test where prediction = y and (probabilities['true'] > 0.5) = y`,
      ),
    ).toEqual([{ n: 400 }]);
    expect(notes[0]).toBe('1 row with no y left out');
    expect(notes.at(-1)).toMatch(
      /^baseline +accuracy 0\.800 +F1 0\.000 +AUC 0\.500 +always the commonest class$/,
    );
  });

  it('count one seen only in the test as a miss, and learn nothing from it', async () => {
    const spec = { target: 'kind', models: { logistic: {} }, test: { where: 'id >= 450' } };
    const plain = await runTrain(rows, spec);
    const { query } = await runTrain(
      `${rows} union all select 500 + i, 1, true, 'a' from range(50) t(i)`,
      spec,
    );
    const [{ model_sha256 }] = await plain.query('from ml.m');
    expect(await query('from ml.m')).toMatchObject([{ model_sha256, accuracy: 0.5, recall: 0.75 }]);
    expect(
      await query(
        `select distinct prediction, map_keys(probabilities) as names from ml.m_test where kind = 'a'`,
      ),
    ).toEqual([{ prediction: "it's", names: ['b', 'c', "it's"] }]);
  });
});

describe('clusters', () => {
  const blobs = `select i as id, [0, 0, 0, 50, 50, 90][i % 6 + 1] + i / 300 as x, (i % 2)::text as code from range(300) t(i)`;

  it('choose k by silhouette, label every row, and are numbered by size', async () => {
    const { query } = await runTrain(blobs, { target: undefined, models: { kmeans: { k: [2, 3, 5] } } });
    const [summary] = await query('from ml.m');
    expect(summary).toMatchObject({
      train_rows: 300,
      test_rows: 0,
      baseline_inertia: expect.closeTo(300, 6),
    });
    expect(summary.silhouette).toBeGreaterThan(0.98);
    expect(
      (await query('select prediction, count(*) from ml.m_test group by all order by all')).map(
        Object.values,
      ),
    ).toEqual([
      [0, 150],
      [1, 100],
      [2, 50],
    ]);
  });

  it('are scored on the test if there is one, in the units given if asked', async () => {
    const { query, notes } = await runTrain(blobs, {
      target: undefined,
      features: ['x', 'code'],
      test: { share: 0.1 },
      models: { kmeans: { k: 3, standardise: false } },
    });
    expect((await query('from ml.m'))[0].baseline_inertia).toBeGreaterThan(10_000);
    expect(await query('from ml.m_test')).toHaveLength(30);
    expect(notes[0]).toContain('code is text, but all its values are numbers');
  });
});

describe('bad input', () => {
  it.each([
    [`${rows} where i < 30`, { models: { logistic: {} } }, 'The target is "false" in every training row'],
    [rows, {}, 'linear cannot predict a boolean or text target. The models that suit this task: logistic'],
    [rows, { target: 'id', models: { logistic: {} } }, 'cast the target to boolean or text'],
    [rows, { models: { kmeans: {} } }, 'kmeans takes no target'],
    [rows, { target: undefined }, 'linear needs a target'],
    [rows, { target: undefined, models: undefined }, 'Name a target'],
    [
      `${rows} limit 3`,
      { target: undefined, models: { kmeans: { k: 4 } } },
      'k is 4, but there are only 3 rows',
    ],
    [rows, { target: undefined, features: ['kind'], models: { kmeans: { k: 4 } } }, 'only 3 different'],
    ['select i as x, i::text as y from range(1001) t(i)', { models: undefined }, '1,001 different values'],
  ])('is refused for good, case %#', async (query, spec, message) => {
    await expect(runTrain(query, spec)).rejects.toMatchObject({
      message: expect.stringContaining(message),
      permanent: true,
    });
  });
});

describe('memory', () => {
  it('is asked for at the start, and with just that much, fewer threads are used', async () => {
    const spec = { models: { random_forest: { trees: 2 } } };
    const refusal = await runTrain(rows, spec, { memory: 2 ** 20 }).catch((error) => error);
    const [, megabytes] = /^Training on 500 rows of 1 feature needs .* Set CUPEL_MEMORY=(\d+)MB/.exec(
      refusal.message,
    );
    const { warnings } = await runTrain(rows, spec, { memory: megabytes * 2 ** 20 * 0.75 });
    expect(warnings).toEqual([expect.stringContaining('Using 1 of 2 threads')]);
  });
});

describe('in a DAG', () => {
  const dag = (condition: string, models: string) => `
dag: d
gold:
  rows: { sql: "${rows}" }
  shapes:
    trigger_rule: none_failed
    sql: |
      select count(*) as n, any_value(typeof(probabilities)) as type from ml.m_test
      where prediction or id > (select max(auc) from ml.m) + (select max(importance) from ml.m_importance)
        or _model in (select model from ml.m_trials)
ml:
  m:
    if: ${condition}
    train: { from: gold.rows, target: y, features: [x], models: { ${models} } }
`;

  it('reads as empty while skipped, and trains only a kind that is added', async () => {
    const { run, rows: read, write, store } = engine({ 'dag.yaml': dag('1 = 0', 'logistic: {}') });
    expect((await run()).tasks).toMatchObject({
      'ml.m': { state: 'skipped' },
      'gold.shapes': { state: 'success' },
    });
    expect(await read('d.gold.shapes', 'n')).toEqual([['0']]);

    async function trainedEarlier(models: string, input = {}) {
      write({ 'dag.yaml': dag('1 = 1', models) });
      const { state, notes } = (await run(input)).tasks['ml.m'];
      expect(state).toBe('success');
      return notes.filter((note) => note.includes('(trained earlier)')).map((note) => note.split(' ')[0]);
    }
    expect(await trainedEarlier('logistic: {}')).toEqual([]);
    expect(await read('d.gold.shapes')).toEqual([['100', 'MAP(VARCHAR, DOUBLE)']]);
    expect(await trainedEarlier('logistic: {}, decision_tree: {}')).toEqual(['logistic']);
    expect(await trainedEarlier('logistic: { reg: 1 }, decision_tree: {}')).toEqual(['decision_tree']);
    expect(await trainedEarlier('decision_tree: {}', { force: true })).toEqual([]);
    expect(await store.list('d/_work/ml.m/checkpoints/kept')).toHaveLength(1);
  });
});
