import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { linear } from '#dist/ml/linear/linear.js';
import { medianOf } from '#dist/ml/linear/median.js';
import { scoreRegression } from '#dist/ml/metrics.js';
import { importanceOf } from '#dist/ml/model.js';
import { python } from '../support/python.js';
import { datasetOf, messyRows, trainOn } from './support.js';

const settings = [
  { reg: 0, l1_ratio: 0 },
  { reg: 0.1, l1_ratio: 0 },
  { reg: 0.1, l1_ratio: 0.5 },
  { reg: 0.3, l1_ratio: 1 },
];

const reference = `
import numpy as np
from sklearn.linear_model import ElasticNet, LinearRegression
from sklearn.metrics import mean_absolute_error, mean_squared_error, r2_score
from sklearn.preprocessing import StandardScaler
rows = given['rows']
is_test = np.array([row['key'] == 1 for row in rows])
y = np.array([row['y'] for row in rows])
terms = []
for name in rows[0]:
    if name in ('y', 'key'): continue
    values = [row[name] for row in rows]
    known = [value for value, test in zip(values, is_test) if value is not None and not test]
    if known and isinstance(known[0], str):
        terms += [[float(value == category) for value in values] for category in sorted(set(known))]
    else:
        median = np.median(known) if known else 0
        terms.append([median if value is None else value for value in values])
scaler = StandardScaler().fit(np.array(terms).T[~is_test])
X = scaler.transform(np.array(terms).T)
result = []
for each in given['settings']:
    model = ElasticNet(each['reg'], l1_ratio=each['l1_ratio'], tol=1e-12, max_iter=20000) if each['reg'] else LinearRegression()
    predicted = model.fit(X[~is_test], y[~is_test]).predict(X[is_test])
    result.append({
        'coefficients': list(model.coef_ / scaler.scale_),
        'predicted': list(predicted),
        'scores': {'mse': mean_squared_error(y[is_test], predicted), 'mae': mean_absolute_error(y[is_test], predicted), 'r2': r2_score(y[is_test], predicted)},
    })`;

const withTest = (rows) => rows.map((row, index) => ({ ...row, key: Number(index % 4 === 0) }));

describe('linear', () => {
  it("has scikit-learn's coefficients on the diabetes data", async () => {
    const rows = withTest(
      python(`
from sklearn.datasets import load_diabetes
data = load_diabetes(scaled=False)
result = [dict(zip(data.feature_names, x), y=y) for x, y in zip(data.data.tolist(), data.target.tolist())]`),
    );
    const expected = python(reference, { rows, settings });
    for (const [index, linear] of settings.entries()) {
      const { best } = await trainOn(rows, { models: { linear } });
      importanceOf(best.model).forEach(({ coefficient }, feature) => {
        expect(coefficient).toBeCloseTo(expected[index].coefficients[feature], 4);
      });
    }
  });

  it('predicts and scores as scikit-learn does, given nulls, text and useless columns', async () => {
    const rows = withTest(messyRows(600));
    rows[0].town = 'first seen in the test';
    const expected = python(reference, { rows, settings });
    for (const [index, linear] of settings.entries()) {
      const { best, sample } = await trainOn(rows, { models: { linear } });
      sample.forEach((row, at) =>
        expect(best.predictions[at]).toBeCloseTo(expected[index].predicted[row / 4], 5),
      );
      for (const name of ['mse', 'mae', 'r2'])
        expect(best.scores[name]).toBeCloseTo(expected[index].scores[name], 6);
    }
  });

  it('shares a weight between features that repeat each other, far from zero', async () => {
    const rows = Array.from({ length: 40 }, (_, i) => ({ year: 1e6 + i, again: 1e6 + i, y: 3 * i }));
    const { best } = await trainOn(rows, { models: { linear: {} } });
    for (const { coefficient, importance } of importanceOf(best.model)) {
      expect(coefficient).toBeCloseTo(1.5, 9);
      expect(importance).toBeCloseTo(0.5, 9);
    }
  });

  it('validates by the errors that its predictions have', async () => {
    const data = await datasetOf(messyRows(3001));
    const fold = { fit: [{ start: 0, end: 1500 }], score: { start: 1500, end: 3001 } };
    const grid = settings.map((setting) => ({ ...setting, max_iter: 1000 }));
    linear.validate({ data }, fold, grid).forEach((loss, index) => {
      const predicted = linear.predict(linear.fit({ data }, fold.fit, grid[index]), data.columns, fold.score);
      expect(loss).toBeCloseTo(scoreRegression(data.target.subarray(1500), predicted).mse, 10);
    });
  });

  it('finds the exact median', () => {
    fc.assert(
      fc.property(fc.float32Array({ noDefaultInfinity: true, maxLength: 50 }), (values) => {
        const sorted = values.filter((value) => !Number.isNaN(value)).sort();
        const middle = (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
        expect(medianOf(values, [{ start: 0, end: values.length }])).toBe(sorted.length > 0 ? middle : 0);
      }),
    );
  });

  it('learns text with thousands of values', async () => {
    const rows = Array.from({ length: 30_000 }, (_, i) => ({ id: `s${i % 2000}`, y: (i % 2000) % 17 }));
    const { best } = await trainOn(rows, { models: { linear: {} } });
    expect(best.scores.rmse).toBeLessThan(1e-6);
  });
});
