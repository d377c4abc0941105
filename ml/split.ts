import { release } from './buffers.js';
import { type Range, spreadOver, sumOf } from './cells.js';
import type { Dataset } from './dataset.js';
import { ModelError } from './errors.js';
import { type Order, orderRows } from './order.js';
import { keyOf } from './random.js';

/** A random share of the rows, the latest share by split key, or the rows whose split key is 1. */
export type Test = { kind: 'random' | 'latest'; share: number } | { kind: 'marked' };
export type Validation = { folds: number } | { share: number };

export interface Fold {
  fit: Range[];
  score: Range;
}

export interface Split {
  train: Range;
  test: Range;
  folds: Fold[];
  /** For each row, its position before the split. Those that a sample leaves out come last. */
  origins: Uint32Array;
}

/** Finds an order in which the training rows, the test rows and each fold are plain ranges. */
export function splitRows(
  data: Dataset,
  test: Test,
  validation: Validation | undefined,
  seed: number,
  sample = 1,
): Split {
  let rows = data.target.length;
  const marked = test.kind === 'marked' ? sumOf(data.splitKey!) : 0;
  const inTime = test.kind === 'latest';
  const order = orderRows(data, seed, data.classes !== undefined && !inTime);

  // One instant never lies on both sides of a cut: it goes whole to the later side.
  const cut = (row: number): number =>
    inTime && row < rows ? order.groupStarts.findLast((at) => at <= row)! : row;

  let trainRows = test.kind === 'marked' ? rows - marked : cut(rows - shareOf(rows, test.share));
  if (trainRows === 0) throw new ModelError(`The test takes all ${rows} rows and leaves none to train on`);
  if (test.kind === 'marked' && marked === 0) throw new ModelError('No row meets the test condition');

  if (sample < 1) {
    const kept = shareOf(trainRows, sample);
    thin(order, trainRows, kept, keyOf(seed, 'sample'));
    [rows, trainRows] = [rows - trainRows + kept, kept];
  }

  const folds = validation ? foldsOf(trainRows, validation, inTime, cut) : [];
  if (folds.some(({ fit, score }) => score.start === score.end || fit.length === 0)) {
    const lack = inTime ? 'have too few different times' : 'are too few';
    throw new ModelError(
      `The ${trainRows} training rows ${lack} to validate on: add rows or use fewer folds`,
    );
  }
  return {
    train: { start: 0, end: trainRows },
    test: { start: trainRows, end: rows },
    folds,
    origins: order.origins,
  };
}

/** Keeps `kept` of the training rows, and every test row. */
function thin(order: Order, trainRows: number, kept: number, key: number): void {
  const { origins } = order;
  const chosen = spreadOver([{ start: 0, end: trainRows }], kept, key);
  chosen.forEach((from, to) => ([origins[to], origins[from]] = [origins[from]!, origins[to]!]));
  const dropped = origins.slice(kept, trainRows);
  origins.copyWithin(kept, trainRows).set(dropped, origins.length - dropped.length);
  let before = 0;
  order.groupStarts = order.groupStarts.map((start) => {
    while (before < kept && chosen[before]! < start) before++;
    return before;
  });
  release(chosen, dropped);
}

/** Rounds up, though not for the error in a product such as 0.07 × 100. */
export function shareOf(rows: number, share: number): number {
  return Math.ceil(rows * share * (1 - 1e-12));
}

function foldsOf(
  rows: number,
  validation: Validation,
  inTime: boolean,
  cut: (row: number) => number,
): Fold[] {
  const fold = (start: number, end: number): Fold => {
    const others = [{ start: 0, end: start }, ...(inTime ? [] : [{ start: end, end: rows }])];
    return { fit: others.filter((range) => range.start < range.end), score: { start, end } };
  };
  if ('share' in validation) return [fold(cut(rows - shareOf(rows, validation.share)), rows)];

  // In time order a fold learns only from the past, so one more block comes first and is never scored.
  const unscored = inTime ? 1 : 0;
  const edge = (block: number): number =>
    cut(Math.floor((rows * (block + unscored)) / (validation.folds + unscored)));
  return Array.from({ length: validation.folds }, (_, block) => fold(edge(block), edge(block + 1)));
}
