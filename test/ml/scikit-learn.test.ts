// The linear learners, k-means and every metric beside scikit-learn, on the same rows.
import path from 'node:path';
import { describe, expect, it } from 'vitest';
import { importanceOf } from '#dist/ml/model.js';
import { lacksSharedData, sharedData } from '../support/files.js';
import { python } from '../support/python.js';
import { messyRows, trainOn } from './support.js';

const prelude = `
os.environ['OMP_NUM_THREADS'] = '1'
import numpy as np
from sklearn import datasets, metrics
from sklearn.cluster import KMeans
from sklearn.linear_model import ElasticNet, LogisticRegression
from sklearn.preprocessing import StandardScaler

def rows_of(X, y):
    return [{**{f'x{i}': float(np.float32(x)) for i, x in enumerate(row)}, 'y': label, 'key': int(n % 4 == 0)}
            for n, (row, label) in enumerate(zip(X, y))]

def bundled(name):
    X, y = getattr(datasets, 'load_' + name)(return_X_y=True)
    return rows_of(X, [str(label) for label in y])

def design(rows):
    test = np.array([row['key'] == 1 for row in rows])
    terms, is_number = [], []
    for name in [name for name in rows[0] if name not in ('y', 'key')]:
        values = [row[name] for row in rows]
        known = [value for value, held in zip(values, test) if value is not None and not held]
        text = bool(known) and isinstance(known[0], str)
        fill = None if text else np.median(known) if known else 0
        own = [[value == c for value in values] for c in sorted(set(known), key=lambda c: (-known.count(c), c))] if text else [[fill if v is None else v for v in values]]
        terms += own
        is_number += [not text] * len(own)
    X = np.array(terms, dtype=np.float32).T.astype(float)
    scaler = StandardScaler().fit(X[~test])
    return scaler.transform(X), scaler.scale_, np.array(is_number), np.array([row.get('y') for row in rows]), test

def logistic(rows, reg, l1_ratio):
    X, scale, _, y, test = design(rows)
    solver = 'saga' if l1_ratio else 'newton-cg'
    model = LogisticRegression(C=1 / (reg * (~test).sum()), l1_ratio=l1_ratio, solver=solver, tol=1e-8, max_iter=50000, random_state=0)
    return dict(rows=rows, params=dict(reg=reg, l1_ratio=l1_ratio), scale=list(scale), weights=model.fit(X[~test], y[~test]).coef_.tolist())

def class_scores(y, P, classes):
    called = np.array(classes)[P.argmax(1)]
    how = dict(pos_label=classes[1]) if len(classes) == 2 else dict(average='macro')
    return dict(
        accuracy=metrics.accuracy_score(y, called), log_loss=metrics.log_loss(y, P, labels=classes),
        auc=metrics.roc_auc_score(y, P[:, 1] if len(classes) == 2 else P, multi_class='ovr'),
        **{name: getattr(metrics, name + '_score')(y, called, zero_division=0, **how) for name in ('precision', 'recall', 'f1')})
`;

const closeTo = (scores, digits) =>
  Object.fromEntries(Object.entries(scores).map(([name, value]) => [name, expect.closeTo(value, digits)]));

/** Both in standardised units and in the data's own, relative to size where that is above 1. */
async function expectSameLogistic({ rows, params, scale, weights }) {
  const training = await trainOn(rows, { models: { logistic: params } });
  const gaps = training.best.model.fitted.scores.flatMap(({ coefficients }, score) =>
    [...coefficients].flatMap((own, term) => {
      const gap = Math.abs(own * scale[term] - weights[score][term]);
      return [gap, gap / Math.max(scale[term], Math.abs(weights[score][term]))];
    }),
  );
  expect(gaps).toHaveLength(2 * weights.flat().length);
  expect(Math.max(...gaps)).toBeLessThan(1e-4);
  return training;
}

describe('beside scikit-learn', () => {
  it('logistic has the same coefficients, and every class metric the same value', async () => {
    const messy = messyRows(600).map((row, i) => ({
      ...row,
      y: String(row.y > 6),
      key: Number(i % 4 === 0),
    }));
    const cases = python(
      `${prelude}
result = [logistic(bundled(name), 0.001, 0) for name in ('breast_cancer', 'wine', 'digits')]
result += [logistic(bundled('wine'), 0.02, 1), logistic(given, 0.01, 0.5)]`,
      messy,
    );
    const runs = [];
    for (const each of cases) runs.push([each.rows, await expectSameLogistic(each)]);
    // A shallow tree gives many equal probabilities, and never calls some classes.
    for (const { rows } of [cases[0], cases[2]])
      runs.push([rows, await trainOn(rows, { models: { decision_tree: { max_depth: 2 } } })]);

    const expected = python(
      `${prelude}
result = []
for y, P, classes, learnt in given:
    prior = np.tile([learnt.count(c) / len(learnt) for c in classes], (len(y), 1))
    result.append([class_scores(y, np.reshape(P, prior.shape), classes), class_scores(y, prior, classes)])`,
      runs.map(([rows, { best, sample }]) => [
        [...sample].map((row) => rows[row].y),
        [...best.probabilities],
        best.model.classes,
        rows.filter((row) => row.key === 0).map((row) => row.y),
      ]),
    );
    expect(runs.map(([, { best, baseline }]) => [best.scores, baseline])).toEqual(
      expected.map((pair) => pair.map((scores) => closeTo(scores, 9))),
    );
  });

  it('k-means finds as low an inertia, and scores its clusters alike', async () => {
    const [wine, cancer] = python(`${prelude}\nresult = [bundled('wine'), bundled('breast_cancer')]`);
    const cases = [];
    for (const [labelled, k] of [
      [wine, 3],
      [cancer, 5],
      [messyRows(500), 4],
    ]) {
      const rows = labelled.map((row) =>
        Object.fromEntries(Object.entries(row).filter(([name]) => !['y', 'key'].includes(name))),
      );
      const { best, baseline, sample } = await trainOn(rows, {
        models: { kmeans: { k } },
        test: { kind: 'random', share: 0 },
      });
      cases.push({
        k,
        rows: [...sample].map((row) => ({ ...rows[row], key: 0 })),
        labels: [...best.predictions],
        best,
        baseline,
      });
    }
    const expected = python(
      `${prelude}
result = []
for k, rows, labels in given:
    X, scale, is_number, _, _ = design(rows)
    X, labels = np.where(is_number, X, X * scale), np.array(labels)
    result.append(dict(
        inertia=sum(((X[labels == c] - X[labels == c].mean(0)) ** 2).sum() for c in range(k)), total=(X ** 2).sum(),
        silhouette=metrics.silhouette_score(X, labels, metric='minkowski'), theirs=KMeans(k, n_init=10, random_state=0).fit(X).inertia_))`,
      cases.map(({ k, rows, labels }) => [k, rows, labels]),
    );
    cases.forEach(({ best, baseline }, index) => {
      const { inertia, total, silhouette, theirs } = expected[index];
      expect(best.scores.inertia / inertia).toBeCloseTo(1, 9);
      expect(baseline.inertia / total).toBeCloseTo(1, 9);
      expect(best.scores.silhouette).toBeCloseTo(silhouette, 9);
      expect(best.scores.inertia).toBeLessThan(theirs * 1.01);
    });
  });
});

describe.skipIf(lacksSharedData)('beside scikit-learn, on weather reports', () => {
  it('linear and logistic have the same coefficients', async () => {
    const { rows, coefficients, frost } = python(
      `${prelude}
import csv, glob, gzip
reports = [r for file in sorted(glob.glob(given)) for r in csv.DictReader(gzip.open(file, 'rt')) if r['TMP'][1:5] != '9999']
X = [[float(r['LATITUDE']), float(r['ELEVATION']), int(r['DATE'][5:7]), int(r['DATE'][11:13])] for r in reports]
rows = rows_of(X, [int(r['TMP'][:5]) / 10 for r in reports])
X, scale, _, y, test = design(rows)
result = dict(
    rows=rows, coefficients=list(ElasticNet(0.01, l1_ratio=0.5, tol=1e-12, max_iter=50000).fit(X[~test], y[~test]).coef_ / scale),
    frost=logistic([{**row, 'y': str(row['y'] < 0)} for row in rows], 0.0001, 0))`,
      path.join(sharedData, 'isd/2023/*.csv.gz'),
    );
    const { best } = await trainOn(rows, { models: { linear: { reg: 0.01, l1_ratio: 0.5 } } });
    expect(importanceOf(best.model).map((row) => row.coefficient)).toEqual(
      coefficients.map((value) => expect.closeTo(value, 4)),
    );
    await expectSameLogistic(frost);
  });
});
