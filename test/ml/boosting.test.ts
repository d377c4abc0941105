import { describe, expect, it } from 'vitest';
import { logLoss } from '#dist/ml/metrics.js';
import { splitRows } from '#dist/ml/split.js';
import { gradientBoosting } from '#dist/ml/trees/boosting/boosting.js';
import { datasetOf, memoryCheckpoints, messyRows, trainOn } from './support.js';

const inClasses = (rows) =>
  rows.map((row) => ({ ...row, y: row.y < 3 ? 'low' : row.y < 6 ? 'mid' : 'high' }));

describe('gradient boosting', () => {
  it.each([
    ['numbers', (rows) => rows],
    ['classes', inClasses],
  ])('fits %s to the same bytes on any threads, and after losing a checkpoint', async (_, labelled) => {
    // An odd count, large enough to be shared between two threads.
    const data = await datasetOf(labelled(messyRows(60_001)));
    const rows = [{ start: 0, end: 60_001 }];
    const params = {
      ...gradientBoosting.defaults(6),
      rounds: 5,
      max_depth: 3,
      subsample: 0.7,
      max_features: 4,
    };
    const checkpoints = memoryCheckpoints();
    const alone = await gradientBoosting.fit(
      { data, seed: 1, threads: 1, checkpoints, onTree() {} },
      rows,
      params,
    );

    checkpoints.files.get([...checkpoints.files.keys()][2])[40] ^= 1;
    const sources = [];
    const job = { data, seed: 1, threads: 2, checkpoints, onTree: (source) => sources.push(source) };
    expect(await gradientBoosting.fit(job, rows, params)).toEqual(alone);
    expect(sources).toEqual(['checkpoint', 'checkpoint', 'grown', 'grown', 'grown']);
  });

  it('scores a grid of rounds from one run exactly as if each were run alone', async () => {
    const data = await datasetOf(inClasses(messyRows(600)));
    const [fold] = splitRows(data, { kind: 'random', share: 0 }, { folds: 3 }, 5).folds;
    const grid = [0, 2].flatMap((patience) =>
      [30, 3].map((rounds) => ({ ...gradientBoosting.defaults(6), learning_rate: 0.5, rounds, patience })),
    );
    let reported = 0;
    const job = { data, seed: 5, threads: 1, onTree: () => reported++ };
    const losses = await gradientBoosting.validate(job, fold, grid);
    expect([reported, gradientBoosting.countTrees(grid)]).toEqual([60, 60]);

    const actual = [...data.target.subarray(fold.score.start, fold.score.end)];
    for (const [index, params] of grid.entries()) {
      const fitted = await gradientBoosting.fit(job, fold.fit, params);
      const predicted = gradientBoosting.predict(fitted, data.columns, fold.score);
      const total = actual.reduce((sum, label, row) => sum + logLoss(predicted[row * 3 + label]), 0);
      expect(losses[index]).toBeCloseTo(total / actual.length, 12);
    }
  });

  it('stops early, before it has learnt the noise', async () => {
    const run = async (patience) => {
      const gradient_boosting = { rounds: 200, learning_rate: 0.5, min_leaf: 5, patience };
      return (await trainOn(messyRows(2000), { models: { gradient_boosting } })).best;
    };
    const [stopped, full] = [await run(5), await run(0)];
    expect(stopped.model.fitted.trees.length).toBeLessThan(40);
    expect(stopped.scores.rmse).toBeLessThan(full.scores.rmse);
  });

  it.each([
    ['low values', (x) => x === null || x < 5],
    ['high values', (x) => x === null || x >= 5],
    ['no others', (x) => x === null],
  ])('puts nulls with %s in a single cut', async (_, isHigh) => {
    const xs = Array.from({ length: 1100 }, (_, i) => (i % 11 === 10 ? null : i % 11));
    const { best } = await trainOn(
      xs.map((x) => ({ x, y: Number(isHigh(x)) })),
      { models: { gradient_boosting: { rounds: 1, learning_rate: 1, max_depth: 1 } } },
    );
    expect(best.scores.rmse).toBeLessThan(1e-5);
  });
});
