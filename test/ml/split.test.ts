import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import * as split from '#dist/ml/split.js';
import { datasetOf } from './support.js';

/** Also puts the rows in the order that it finds. */
function splitRows(data, ...options) {
  const found = split.splitRows(data, ...options);
  const inOrder = (values) => values.map((_, row) => values[found.origins[row]]);
  for (const column of data.columns) column.values = inOrder(column.values);
  data.target = inOrder(data.target);
  return found;
}

const valuesIn = (data, ...ranges) =>
  ranges.flatMap(({ start, end }) => [...data.columns[0].values.subarray(start, end)]);
const numbered = (count) => Array.from({ length: count }, (_, x) => ({ x, y: x }));

describe('splits', () => {
  it('gives each row to the test or to one fold', async () => {
    const data = await datasetOf(numbered(100));
    const { train, test, folds, origins } = splitRows(data, { kind: 'random', share: 0.07 }, { folds: 4 }, 1);
    expect(new Set(origins).size).toBe(100);
    expect(test).toEqual({ start: 93, end: 100 });
    expect(valuesIn(data, ...folds.map((fold) => fold.score))).toEqual(valuesIn(data, train));
    for (const { fit, score } of folds)
      expect(valuesIn(data, ...fit, score).sort()).toEqual(valuesIn(data, train).sort());
  });

  it('samples rows in time order without falling in with their rhythm, and by the seed', async () => {
    const data = { ...(await datasetOf(numbered(2400))), splitKey: Float64Array.from(Array(2400).keys()) };
    const [first, second] = [1, 2].map((seed) =>
      splitRows(data, { kind: 'latest', share: 0 }, undefined, seed, 0.25).origins.subarray(0, 600),
    );
    expect(new Set(first.map((row) => row % 24)).size).toBe(24);
    expect(first).not.toEqual(second);
  });

  it('samples the training rows alone, and still parts no instant', async () => {
    const keys = Array.from({ length: 1000 }, (_, x) => Math.floor(x / 7));
    const data = { ...(await datasetOf(numbered(1000))), splitKey: Float64Array.from(keys) };
    const { train, test, folds, origins } = splitRows(
      data,
      { kind: 'latest', share: 0.2 },
      { folds: 3 },
      1,
      0.5,
    );
    expect(valuesIn(data, test).sort()).toEqual(numbered(202).map(({ x }) => 798 + x));
    expect(new Set(valuesIn(data, train)).size).toBe(399);
    expect(new Set(origins).size).toBe(1000);
    for (const { fit, score } of folds)
      expect(keys[Math.max(...valuesIn(data, ...fit))]).toBeLessThan(
        keys[Math.min(...valuesIn(data, score))],
      );
  });

  const labelled = Array.from({ length: 1200 }, (_, x) => ({ x, y: 'aaaaaabbbbbc'[x % 12] }));
  const countsIn = (data, { start, end }) =>
    [0, 1, 2].map((label) => data.target.subarray(start, end).filter((each) => each === label).length);

  it.each([1, 2, 3])(
    'gives the test and each fold their share of every class, with seed %i',
    async (seed) => {
      const data = await datasetOf(labelled);
      const { test, folds } = splitRows(data, { kind: 'random', share: 0.25 }, { folds: 3 }, seed);
      for (const range of [test, ...folds.map(({ score }) => score)])
        expect(countsIn(data, range)).toEqual([150, 125, 25]);
    },
  );

  it('leaves no pattern among the classes for a sample to fall in with', async () => {
    const data = await datasetOf(numbered(1200).map(({ x }) => ({ x, y: 'aab'[x % 3] })));
    const { train } = splitRows(data, { kind: 'random', share: 0 }, undefined, 1, 1 / 3);
    expect(Math.abs(countsIn(data, train)[1] - 400 / 3)).toBeLessThan(40);
  });

  it('spreads repeated rows over both sides', async () => {
    const data = await datasetOf(Array.from({ length: 4000 }, (_, i) => ({ x: i % 2, y: 0 })));
    const { test } = splitRows(data, { kind: 'random', share: 0.5 }, undefined, 1);
    expect(Math.abs(valuesIn(data, test).filter(Boolean).length - 1000)).toBeLessThan(60);
  });

  it('orders rows alike however they arrive, even where their hashes collide', async () => {
    // Among this many rows, about ten pairs share a 32-bit hash.
    const rows = Array.from({ length: 300_000 }, (_, i) => ({ x: i, name: `n${i % 1000}`, y: i % 977 }));
    const [forwards, backwards] = [await datasetOf(rows), await datasetOf(rows.toReversed())];
    for (const data of [forwards, backwards]) splitRows(data, { kind: 'random', share: 0 }, undefined, 1);
    expect(forwards.columns[0].values.findIndex((x, row) => x !== backwards.columns[0].values[row])).toBe(-1);
  });

  it('in time order, always learns from strictly earlier rows', async () => {
    const times = fc.array(fc.integer({ min: -30, max: 30 }), { minLength: 80, maxLength: 200 });
    const validation = fc.constantFrom({ folds: 2 }, { folds: 3 }, { share: 0.2 });
    await fc.assert(
      fc.asyncProperty(times, validation, async (keys, validate) => {
        const data = await datasetOf(keys.map((key, y) => ({ x: key, key, y })));
        const { train, test, folds } = splitRows(data, { kind: 'latest', share: 0.2 }, validate, 1);
        expect(test.end - test.start).toBeGreaterThanOrEqual(keys.length / 5);
        expect(folds).toHaveLength(validate.folds ?? 1);
        for (const { fit, score } of [{ fit: [train], score: test }, ...folds]) {
          expect(Math.max(...valuesIn(data, ...fit))).toBeLessThan(Math.min(...valuesIn(data, score)));
        }
      }),
    );
  });

  it.each([
    [{ kind: 'marked' }, undefined, () => 0, 'No row meets the test condition'],
    [{ kind: 'marked' }, undefined, () => 1, 'leaves none to train on'],
    [{ kind: 'latest', share: 0.2 }, undefined, () => 5, 'leaves none to train on'],
    [{ kind: 'latest', share: 0.2 }, { folds: 2 }, (x) => Number(x > 5), 'too few different times'],
    [{ kind: 'random', share: 0.5 }, { folds: 6 }, () => 0, 'The 5 training rows are too few'],
  ])('refuses %j with %j where a side would be empty', async (test, validate, keyOf, message) => {
    const data = await datasetOf(numbered(10).map((row) => ({ ...row, key: keyOf(row.x) })));
    expect(() => splitRows(data, test, validate, 1)).toThrow(message);
  });
});
