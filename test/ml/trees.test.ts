import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { learnerOf } from '#dist/ml/model.js';
import { partitioner } from '#dist/ml/trees/partition.js';
import { ruleBetween, sideOf } from '#dist/ml/trees/tree.js';
import { python } from '../support/python.js';
import { datasetOf } from './support.js';

describe('tree learners', () => {
  it("come within 3% of scikit-learn's squared error for a number, two classes and four", async () => {
    const cases = python(`
os.environ['OMP_NUM_THREADS'] = '1'
import numpy as np
from sklearn import ensemble, tree
random = np.random.default_rng(0)
X = random.integers(0, 40, (6000, 5)).astype(float)
signal = 3 * np.sin(X[:, 0] / 6) + X[:, 1] * X[:, 2] / 400 + random.normal(size=6000)
X[random.random(6000) < 0.2, 1] = np.nan
result = []
for classes in [0, 2, 4]:
    y = np.digitize(signal, np.quantile(signal, np.arange(1, classes) / classes)) if classes else signal
    task = 'Classifier' if classes else 'Regressor'
    peers = {
        'decision_tree': getattr(tree, 'DecisionTree' + task)(max_depth=6, random_state=0),
        'random_forest': getattr(ensemble, 'RandomForest' + task)(50, max_depth=6, max_features=2, random_state=0),
        'gradient_boosting': getattr(ensemble, 'HistGradientBoosting' + task)(max_depth=6, max_leaf_nodes=None),
    }
    errors = {}
    for kind, peer in peers.items():
        peer.fit(X[:3000], y[:3000])
        misses = peer.predict_proba(X[3000:]) - np.eye(classes)[y[3000:]] if classes else peer.predict(X[3000:]) - y[3000:]
        errors[kind] = float(np.sqrt(np.mean(misses ** 2)))
    rows = [{**{f'x{i}': None if np.isnan(x) else x for i, x in enumerate(row)}, 'y': str(label) if classes else label} for row, label in zip(X, y)]
    result.append({'classes': classes, 'rows': rows, 'errors': errors})`);

    for (const { classes, rows, errors } of cases) {
      const data = await datasetOf(rows);
      for (const [kind, theirs] of Object.entries(errors)) {
        const learner = learnerOf(kind);
        const job = { data, seed: 0, threads: 1, onTree() {} };
        const fitted = await learner.fit(job, [{ start: 0, end: 3000 }], {
          ...learner.defaults(5),
          max_depth: 6,
        });
        const predicted = learner.predict(fitted, data.columns, { start: 3000, end: 6000 });
        const actual = (at) =>
          classes
            ? Number(data.target[3000 + Math.floor(at / classes)] === at % classes)
            : data.target[3000 + at];
        const squares = predicted.reduce((sum, value, at) => sum + (value - actual(at)) ** 2, 0);
        expect(Math.sqrt(squares / predicted.length), `${kind}, ${classes} classes`).toBeLessThan(
          theirs * 1.03,
        );
      }
    }
  });

  it('partition a range of rows by a rule, and lose none', () => {
    const bins = fc.array(fc.nat(255), { maxLength: 1500, size: 'max' });
    fc.assert(
      fc.property(bins, fc.nat(254), fc.boolean(), (bins, last, nullsGoRight) => {
        const rule = ruleBetween(0, last, last + 1, nullsGoRight && last > 0);
        const rows = Int32Array.from([255, ...bins, 0].flatMap((bin, row) => [bin, row]));
        const middle = partitioner(rows, 2)(1, bins.length + 1, rule);
        const numbers = bins.map((_, i) => rows[2 * i + 3] - 1);
        expect(numbers.toSorted((a, b) => a - b)).toEqual([...bins.keys()]);
        expect(numbers.map((row) => sideOf(rule, bins[row]))).toEqual(
          bins.map((_, i) => Number(i + 1 >= middle)),
        );
      }),
      { seed: 1 },
    );
  });
});
