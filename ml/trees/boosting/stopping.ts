// Early stopping: the last of the rows are held out, and boosting ends once their loss stops falling.
import { countRows, type Range } from '../../cells.js';
import { ModelError } from '../../errors.js';
import { addTrees, type Sum, toPredictions } from '../ensemble.js';
import { type PackedRows, targetsOf } from '../packed-rows.js';
import { totalLoss } from '../score.js';

const HELD_SHARE = 0.1;
/** More would tell little, and they are scored on the thread that heartbeats. */
const MAX_HELD_ROWS = 200_000;

/** The rows left to learn from. Rows are shuffled or in time order, so the last are a random share or the latest. */
export function withoutHeldRows(rows: Range[]): Range[] {
  const count = countRows(rows);
  if (count < 2) throw new ModelError('Early stopping needs at least 2 rows: add rows or leave out patience');
  let left = count - Math.min(MAX_HELD_ROWS, Math.ceil(count * HELD_SHARE));
  return rows.map(({ start, end }) => {
    const kept = Math.min(left, end - start);
    left -= kept;
    return { start, end: start + kept };
  });
}

/** Gives the function that scores the held rows after the latest round of `sum`. */
export function heldLoss(held: PackedRows, sum: Sum): () => number {
  const targets = targetsOf(held);
  const sums = new Float64Array(held.rows * sum.base.length);
  return () => {
    addTrees(sum, { start: sum.trees.length - sum.base.length, end: sum.trees.length }, held, sums);
    return totalLoss(targets, toPredictions(sum, sums));
  };
}

/** How many rounds give the lowest loss: the fewest, in a tie. */
export function bestRounds(losses: number[]): number {
  return losses.reduce((best, loss, round) => (loss < losses[best]! ? round : best), 0) + 1;
}
