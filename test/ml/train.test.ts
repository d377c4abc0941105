import { createHash } from 'node:crypto';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { modelFromBytes, modelToBytes } from '#dist/ml/model.js';
import { memoryCheckpoints, messyRows, trainOn } from './support.js';

const models = { linear: { reg: [0.01, 10] }, random_forest: { trees: [2, 4], max_depth: [1, 8] } };
const digests = async (rows, options = {}) =>
  (await trainOn(rows, { models, ...options })).models.map((each) => each.sha256);
const sha256 = (bytes) => createHash('sha256').update(bytes).digest();

describe('training', () => {
  const rows = messyRows(1500);

  it('picks winners on validation, and beats the baseline', async () => {
    const progress = [];
    const training = await trainOn(rows, { models, onProgress: (trees) => progress.push(trees) });
    const [linear, forest] = training.models;
    expect(linear.model.params).toEqual({ reg: 0.01, l1_ratio: 0, max_iter: 1000 });
    expect(forest.model.params).toMatchObject({ trees: 4, max_depth: 8 });
    expect(forest.trials.map((trial) => trial.foldScores.length)).toEqual([3, 3, 3, 3]);
    expect(training.best).toBe(forest);
    expect(forest.scores.rmse).toBeLessThan(training.baseline.rmse / 2);
    expect(progress.at(-1)).toEqual({ done: 16, total: 16, restored: 0 });
  });

  it('validates a lone setting only when asked', async () => {
    const lone = { models: { linear: {} } };
    expect((await trainOn(rows, lone)).best.winner.score).toBeUndefined();
    expect((await trainOn(rows, { ...lone, validate: { share: 0.2 } })).best.winner.foldScores).toHaveLength(
      1,
    );
  });

  it('gives the same bytes whatever the threads, row order and last digits, but not seed', async () => {
    const repeated = [...rows, ...rows.slice(0, 300), { ...rows[0], x: 0 }];
    const expected = await digests(repeated);
    const disturbed = repeated
      .toReversed()
      .map((row) => ({ ...row, x: row.x || -0, y: row.y * (1 + 1e-15) }));
    expect(await digests(disturbed, { threads: 3 })).toEqual(expected);
    for (const digest of await digests(repeated, { seed: 2 })) expect(expected).not.toContain(digest);
  });

  it('learns nothing from test rows', async () => {
    const withTest = (test) => [
      ...test.map((row) => ({ ...row, key: 1 })),
      ...rows.map((row) => ({ ...row, key: 0 })),
    ];
    const wild = messyRows(900, 7).map((row, i) => ({ ...row, x: 1e6 + i, town: `a${i}`, empty: i, y: -i }));
    expect(await digests(withTest(wild))).toEqual(await digests(withTest(messyRows(5, 3))));
  });

  it('resumes from checkpoints, and rebuilds only those that are lost or damaged', async () => {
    const checkpoints = memoryCheckpoints();
    const expected = await digests(rows, { checkpoints });
    const { files } = checkpoints;
    for (const key of files.keys()) if (key.endsWith('.result')) files.get(key)[40] ^= 1;
    const [flipped, cut, swapped, lost] = [...files.keys()].filter((key) => key.endsWith('.tree')).slice(-4);
    files.set(swapped, files.get(lost));
    files.delete(lost);
    files.set(cut, files.get(cut).subarray(0, 20));
    files.get(flipped)[300] ^= 1;

    let progress;
    const onProgress = (trees) => (progress = trees);
    expect(await digests(rows, { checkpoints, onProgress })).toEqual(expected);
    expect(progress).toEqual({ done: 16, total: 16, restored: 12 });
    await digests(rows.slice(1), { checkpoints, onProgress });
    expect(progress.restored).toBe(0);
  });

  it('redoes no finished trial after a crash', async () => {
    const classed = rows.map((row) => ({ ...row, y: String(row.y > 6) }));
    const [checkpoints, saves] = [memoryCheckpoints(), []];
    const save = async (key, bytes) => {
      if (saves.push(key) === 4) throw new Error('Crash');
      await checkpoints.save(key, bytes);
    };
    const options = { models: { logistic: { reg: [0.01, 1] } }, checkpoints: { ...checkpoints, save } };
    await expect(digests(classed, options)).rejects.toThrow('Crash');
    expect(await digests(classed, options)).toEqual(await digests(classed, { models: options.models }));
    // Two settings on three folds, the refit, and the one that was lost.
    expect(saves).toHaveLength(8);
  });

  it('fails when a checkpoint cannot be saved', async () => {
    const checkpoints = { ...memoryCheckpoints(), save: () => Promise.reject(new Error('The disk is full')) };
    await expect(digests(rows, { checkpoints, threads: 2 })).rejects.toThrow('The disk is full');
  });

  it('gives finite predictions for any small table', async () => {
    const number = fc.float({ noDefaultInfinity: true, noNaN: true });
    const row = fc.record({ a: fc.option(number), b: fc.option(fc.string({ maxLength: 1 })), y: number });
    await fc.assert(
      fc.asyncProperty(fc.array(row, { minLength: 2 }), async (some) => {
        for (const lone of [{ linear: {} }, { random_forest: { trees: 2 } }]) {
          const { best } = await trainOn(some, { models: lone });
          expect(best.predictions.every(Number.isFinite)).toBe(true);
        }
      }),
      { numRuns: 25 },
    );
  });

  it.each([
    [{ x: Infinity }, models, 'Feature "x" has the value Infinity'],
    [{ y: 1e300 }, models, 'The target has the value 1e+300'],
    [{}, { random_forest: { max_features: 7 } }, 'only 6 features'],
  ])('refuses %j with %j for good', async (change, models, message) => {
    await expect(trainOn([{ ...rows[0], ...change }, ...rows], { models })).rejects.toMatchObject({
      message: expect.stringContaining(message),
      permanent: true,
    });
  });
});

describe('model files', () => {
  it('are named by their hash, read back whole, and refused when damaged or too new', async () => {
    const saved = new Map();
    const { best } = await trainOn(messyRows(100), {
      models,
      saveModel: async (name, bytes) => saved.set(name, bytes),
    });
    const bytes = saved.get(best.sha256);
    expect(sha256(bytes).toString('hex')).toBe(best.sha256);
    expect(modelToBytes(modelFromBytes(bytes))).toEqual(bytes);

    fc.assert(
      fc.property(fc.nat(bytes.length - 1), (at) => {
        expect(() => modelFromBytes(bytes.with(at, bytes[at] ^ 4))).toThrow(/damaged|not a Cupel model/);
        expect(() => modelFromBytes(bytes.subarray(0, at))).toThrow(/damaged|not a Cupel model/);
      }),
    );
    const newer = bytes.subarray(0, -32).with(8, 2);
    expect(() => modelFromBytes(Buffer.concat([newer, sha256(newer)]))).toThrow('has format 2');
  });
});
