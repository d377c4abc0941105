import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { learnerOf, predict } from '#dist/ml/model.js';
import { layoutOf } from '#dist/ml/trees/boosting/histogram.js';
import { shardOf } from '#dist/ml/trees/boosting/shard.js';
import { workspaceFor } from '#dist/ml/trees/workspace.js';
import { ruleBetween, sideOf } from '#dist/ml/trees/tree.js';
import { python } from '../support/python.js';
import { datasetOf, messyRows, trainOn } from './support.js';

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
    const bins = fc.array(fc.nat(255), { maxLength: 500, size: 'max' });
    fc.assert(
      fc.property(
        bins,
        fc.nat(254),
        fc.boolean(),
        fc.integer({ min: 2, max: 11 }),
        (bins, last, nullsGoRight, words) => {
          const rule = ruleBetween(0, last, last + 1, nullsGoRight && last > 0);
          const { rows, partition } = workspaceFor(bins.length + 2, words);
          const rowOf = (bin, row) => [bin, ...Array(words - 1).fill(row)];
          rows.set([255, ...bins, 0].flatMap(rowOf));
          const middle = partition(1, bins.length + 1, rule);
          const numbers = bins.map((_, i) => rows[words * (i + 1) + 1] - 1);
          expect([...rows]).toEqual(
            [
              rowOf(255, 0),
              ...numbers.map((row) => rowOf(bins[row], row + 1)),
              rowOf(0, bins.length + 1),
            ].flat(),
          );
          expect(numbers.toSorted((a, b) => a - b)).toEqual([...bins.keys()]);
          expect(numbers.map((row) => sideOf(rule, bins[row]))).toEqual(
            bins.map((_, i) => Number(i + 1 >= middle)),
          );
        },
      ),
      { seed: 1 },
    );
  });

  it('tally the counts, gradients and hessians of any number of features', () => {
    for (let features = 1; features <= 18; features++) {
      const [rows, words] = [40, Math.ceil((features + 1) / 4) + 1];
      const bytes = Uint8Array.from({ length: rows * words * 4 }, (_, at) => (at * at * 7 + (at >> 3)) % 256);
      const layout = layoutOf(Array(features).fill(256), 3);
      const shard = shardOf({ buffer: bytes.buffer, offset: 0, rows, features, words }, layout, 0, 1);
      const [counted, expected] = [0, 1].map(() => new Float64Array(features * 768));
      for (let row = 0; row < rows; row++) {
        const gradient = (row - 20) * 50_000;
        [shard.gradients[row], shard.hessians[row]] = [gradient - 0.25, row + 0.25];
        for (let feature = 0; feature < features; feature++) {
          const cell = feature * 768 + bytes[row * words * 4 + feature] * 3;
          [1, gradient, row + 1].forEach((value, i) => (expected[cell + i] += value));
        }
      }
      shard.start(1, 1, 0);
      shard.count(0, rows, counted);
      expect(Buffer.from(counted.buffer).equals(Buffer.from(expected.buffer))).toBe(true);
    }
  });

  it('predict a row alone as they do among many', async () => {
    const rows = messyRows(2001);
    const { model } = (await trainOn(rows, { models: { decision_tree: { max_depth: 12 } } })).best;
    const { columns } = await datasetOf(rows);
    const alone = rows.map((_, start) => predict(model, columns, { start, end: start + 1 })[0]);
    expect([...predict(model, columns, { start: 0, end: rows.length })]).toEqual(alone);
  });

  it('refuse more rows than a thread can address', () => {
    expect(() => workspaceFor(2 ** 28, 5)).toThrow('at most 4 GiB of binned rows, and these take 5.0');
  });
});
