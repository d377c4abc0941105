// One thread's rows, and the loops over them. They close over their arrays because the compiler then knows each
// one's address and length.
import { blocksOf, countRows, type Range } from '../../cells.js';
import { bitsOf } from '../../float-bits.js';
import { mix } from '../../random.js';
import type { PackedRows } from '../packed-rows.js';
import { type Partition, workspaceFor } from '../workspace.js';
import type { Layout } from './histogram.js';

/** Gradients are rounded to whole numbers up to this size. */
export const GRADIENT_RANGE = 2 ** 20;
/** A tally counts rows from this bit up, and sums their gradients below it, so that one addition does both. */
const COUNT_BIT = 42;
/** The most rows whose count and sum fit a tally together. */
const BLOCK_ROWS = 2 ** 20;

/** Few enough that a stripe stays in cache, and that each thread has an even part of every node. */
const STRIPE_ROWS = 1024;

/** Its arrays keep the rows in their first order, while a tree's nodes are ranges of a copy that is moved about. */
export interface Shard {
  /** Which of all the rows are this thread's. */
  stripes: Range[];
  targets: Float32Array;
  gradients: Float32Array;
  /** Empty with squared error. */
  hessians: Float32Array;
  /** What the latest tree gives each row. They take the place of the gradients, which `start` has copied. */
  steps: Float32Array;
  /**
   * Starts a tree on a random `share` of the rows, with gradients and hessians multiplied by `scale`.
   * The other rows follow the cuts too, but weigh nothing.
   */
  start(scale: number, share: number, key: number): void;
  /** Writes the histogram of a node's rows. */
  count(start: number, end: number, histogram: Float64Array): void;
  partition: Partition;
  /** Gives each of a node's rows the step of the side that `rule` sends it to. */
  settle(start: number, end: number, rule: number, left: number, right: number): void;
}

export function shardOf(
  packed: PackedRows,
  { starts, cell }: Layout,
  thread: number,
  threads: number,
): Shard {
  const { features } = packed;
  const stripes = [...blocksOf([{ start: 0, end: packed.rows }], STRIPE_ROWS)].filter(
    (_, index) => index % threads === thread,
  );
  const size = countRows(stripes);
  const source = new Int32Array(packed.buffer, packed.offset, packed.rows * packed.words);
  const sourceWords = packed.words;
  const floats = new Float32Array(packed.buffer, packed.offset, source.length);
  const targets = new Float32Array(size);
  const amongAll = (row: number): number =>
    stripes[Math.floor(row / STRIPE_ROWS)]!.start + (row % STRIPE_ROWS);
  for (let row = 0; row < size; row++) targets[row] = floats[(amongAll(row) + 1) * sourceWords - 1]!;

  // A row is its bins, its gradient, perhaps its hessian, and its number. A gradient's lowest bit counts the row.
  const binWords = Math.ceil(features / 4);
  const words = binWords + cell;
  const [width, tallyWords] = [words * 4, features * 512];
  const stripeWords = STRIPE_ROWS * sourceWords;
  const spareWords = tallyWords + stripeWords + (cell - 1) * size;
  const { kernels, spare, addressOf, partition } = workspaceFor(size, words, spareWords);
  // The tallies come first, as the kernel expects: 256 for each feature, of two words each.
  const tallies = spare.subarray(0, tallyWords);
  const stripe = spare.subarray(tallyWords, tallyWords + stripeWords);
  const perRow = new Float32Array(spare.buffer, stripe.byteOffset + stripe.byteLength, (cell - 1) * size);
  const [gradients, hessians] = [perRow.subarray(0, size), perRow.subarray(size)];
  const steps = gradients;
  const sides = new Float32Array(2);
  const sideBits = bitsOf(sides);

  function leaveOut(share: number, key: number): void {
    const limit = Math.ceil(share * 2 ** 30);
    for (let row = 0; row < size; row++) {
      if (mix(key, amongAll(row)) >>> 2 < limit) continue;
      gradients[row] = NaN;
      if (cell === 3) hessians[row] = NaN;
    }
  }

  /** Empties the tallies into the histogram: its counts, and the number at `sumAt` in each cell. */
  function drain(histogram: Float64Array, sumAt: number): void {
    for (let feature = 0; feature < features; feature++) {
      for (
        let at = starts[feature]!, end = starts[feature + 1]!, bin = feature << 9;
        at < end;
        at += cell, bin += 2
      ) {
        const high = tallies[bin + 1]!;
        const count = (high + (1 << (COUNT_BIT - 33))) >> (COUNT_BIT - 32);
        histogram[at]! += count;
        histogram[at + sumAt]! += (high - (count << (COUNT_BIT - 32))) * 2 ** 32 + (tallies[bin]! >>> 0);
      }
    }
    tallies.fill(0);
  }

  return {
    stripes,
    targets,
    gradients,
    hessians,
    steps,
    partition,

    start(scale, share, key) {
      if (share < 1) leaveOut(share, key);
      const [first, last] = [addressOf(0), addressOf(size)];
      stripes.forEach(({ start, end }, index) => {
        const row = index * STRIPE_ROWS;
        const [from, to] = [addressOf(row), addressOf(row + end - start)];
        stripe.set(source.subarray(start * sourceWords, end * sourceWords));
        kernels.restore(from, to, width, row, stripe.byteOffset, sourceWords * 4, binWords * 4);
      });
      kernels.weigh(first + binWords * 4, last, width, gradients.byteOffset, scale, 0, 1);
      // A hessian is rounded up, so that no row that counts weighs nothing.
      if (cell === 3)
        kernels.weigh(first + binWords * 4 + 4, last, width, hessians.byteOffset, scale, 0.5, 0);
    },

    count(start, end, histogram) {
      histogram.fill(0);
      for (let from = start; from < end; from += BLOCK_ROWS) {
        for (let column = binWords; column < words - 1; column++) {
          const to = Math.min(end, from + BLOCK_ROWS);
          kernels.tally(addressOf(from), addressOf(to), words * 4, features, column * 4, COUNT_BIT);
          drain(histogram, column - binWords + 1);
        }
      }
    },

    settle(start, end, rule, left, right) {
      sides[0] = left;
      sides[1] = right;
      kernels.settle(
        addressOf(start),
        addressOf(end),
        width,
        rule,
        steps.byteOffset,
        sideBits[0]!,
        sideBits[1]!,
      );
    },
  };
}
