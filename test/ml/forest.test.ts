import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { importanceOf } from '#dist/ml/model.js';
import { splitRows } from '#dist/ml/split.js';
import { learnBinnings } from '#dist/ml/trees/bins.js';
import { packedBytes, rowPacker } from '#dist/ml/trees/packed-rows.js';
import { randomForest } from '#dist/ml/trees/forest.js';
import { python } from '../support/python.js';
import { datasetOf, messyRows, trainOn } from './support.js';

describe('random forest', () => {
  it("has scikit-learn's error and importances, given nulls and text", async () => {
    const rows = messyRows(6000).map((row, index) => ({ ...row, key: Number(index < 2000) }));
    const expected = python(
      `
import numpy as np
from sklearn.ensemble import RandomForestRegressor
towns = {town: np.mean([row['y'] for row in given[2000:] if row['town'] == town]) for town in {row['town'] for row in given} if town}
X = np.array([[row['x'], row['step'], row['gappy'], towns.get(row['town']), row['constant'], 0] for row in given], dtype=float)
y = np.array([row['y'] for row in given])
forest = RandomForestRegressor(60, max_depth=12, max_features=3, random_state=0).fit(X[2000:], y[2000:])
result = {'rmse': np.sqrt(np.mean((forest.predict(X[:2000]) - y[:2000]) ** 2)), 'importances': list(forest.feature_importances_)}`,
      rows,
    );
    const { best } = await trainOn(rows, {
      models: { random_forest: { trees: 60, max_depth: 12, max_features: 3 } },
    });
    expect(best.scores.rmse).toBeLessThan(expected.rmse * 1.03);
    importanceOf(best.model).forEach(({ importance }, feature) => {
      expect(Math.abs(importance - expected.importances[feature])).toBeLessThan(0.02);
    });
  });

  it('scores a grid from one forest exactly as if each setting were grown alone', async () => {
    const data = await datasetOf(messyRows(900));
    const [fold] = splitRows(data, { kind: 'random', share: 0 }, { folds: 3 }, 5).folds;
    const grid = [7, 3].flatMap((trees) =>
      [2, 9].map((max_depth) => ({ ...randomForest.defaults(6), trees, max_depth })),
    );
    grid.push({ ...grid[3], min_leaf: 20 });
    let grown = 0;
    const job = { data, seed: 5, threads: 2, onTree: () => grown++ };
    const errors = await randomForest.validate(job, fold, grid);
    expect(grown).toBe(7 + 3);

    for (const [index, params] of grid.entries()) {
      const predicted = randomForest.predict(
        await randomForest.fit(job, fold.fit, params),
        data.columns,
        fold.score,
      );
      const squares = predicted.map(
        (value, row) => (value - Math.fround(data.target[fold.score.start + row])) ** 2,
      );
      expect(errors[index]).toBeCloseTo(squares.reduce((a, b) => a + b) / squares.length, 12);
    }
  });

  it.each([
    ['low values', (x) => x === null || x < 5],
    ['high values', (x) => x === null || x >= 5],
    ['no others', (x) => x === null],
  ])('puts nulls with %s in a single cut', async (_, isHigh) => {
    const rows = Array.from({ length: 1100 }, (_, i) => (i % 11 === 10 ? null : i % 11));
    const { best } = await trainOn(
      rows.map((x) => ({ x, y: Number(isHigh(x)) })),
      { models: { random_forest: { trees: 3, max_depth: 1 } } },
    );
    expect(best.scores.rmse).toBe(0);
  });

  it('parts thousands of categories in a single cut', async () => {
    const rows = Array.from({ length: 60_000 }, (_, i) => ({ id: `s${i % 3000}`, y: i % 2 }));
    const { best } = await trainOn(rows, { models: { random_forest: { trees: 2, max_depth: 1 } } });
    expect(best.scores.r2).toBeGreaterThan(0.99);
  });

  it('makes no cut that leaves fewer than min_leaf rows', async () => {
    const { best } = await trainOn(messyRows(100), { models: { random_forest: { trees: 5, min_leaf: 60 } } });
    expect(new Set(best.predictions).size).toBe(1);
  });

  it('bins in order, within max_bins, and apart while there is room', async () => {
    const values = fc.array(fc.option(fc.float({ noDefaultInfinity: true })), {
      minLength: 1,
      maxLength: 400,
      size: 'max',
    });
    await fc.assert(
      fc.asyncProperty(values, fc.integer({ min: 2, max: 255 }), async (xs, maxBins) => {
        const data = await datasetOf(xs.map((x) => ({ x, y: 0 })));
        const all = [{ start: 0, end: xs.length }];
        const buffer = new ArrayBuffer(packedBytes(xs.length, 1));
        const packed = rowPacker(buffer, learnBinnings(data, all, maxBins), data.columns)(all);
        const pairs = [...data.columns[0].values].map((x, row) => [
          x,
          new Uint8Array(packed.buffer)[row * packed.words * 4],
        ]);
        expect(pairs.every(([x, bin]) => Number.isNaN(x) === (bin === 0))).toBe(true);
        const present = pairs.filter(([, bin]) => bin > 0).sort(([a], [b]) => a - b);
        const bins = present.map(([, bin]) => bin);
        expect(bins).toEqual(bins.toSorted((a, b) => a - b));
        expect(new Set(bins).size).toBe(Math.min(maxBins, new Set(present.map(([x]) => x)).size));
      }),
    );
  });
});
