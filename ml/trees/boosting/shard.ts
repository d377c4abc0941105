// One thread's rows, and the loops over them that take most of boosting's time. They close over their arrays
// because the compiler then knows each one's address and length.
import { mix } from '../../random.js';
import type { PackedRows } from '../packed-rows.js';
import { type Partition, partitioner } from '../partition.js';
import { featureOf, sideOf } from '../tree.js';
import type { Layout } from './histogram.js';

/** Gradients are rounded to whole numbers up to this size. */
export const GRADIENT_RANGE = 2 ** 20;
/** Added to each gradient, so that one addition both sums and counts. */
const ONE_ROW = 2 ** 37;
/** The most rows whose count and sum fit a float64 together. */
const BLOCK_ROWS = 2 ** 15;

/** Its arrays keep the rows in their first order, while a tree's nodes are ranges of a copy that is moved about. */
export interface Shard {
  targets: Float32Array;
  gradients: Float32Array;
  /** Empty with squared error. */
  hessians: Float32Array;
  /** What the latest tree gives each row. */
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

/** Takes every `threads`th row, which gives each thread an even part of every node. */
export function shardOf(
  packed: PackedRows,
  { starts, cell }: Layout,
  thread: number,
  threads: number,
): Shard {
  const { features } = packed;
  const size = Math.ceil((packed.rows - thread) / threads);
  const source = new Int32Array(packed.buffer, packed.offset, packed.rows * packed.words);
  const sourceWords = packed.words;
  const floats = new Float32Array(packed.buffer, packed.offset, source.length);
  const targets = new Float32Array(size);
  for (let row = 0; row < size; row++) targets[row] = floats[(row * threads + thread + 1) * sourceWords - 1]!;
  const gradients = new Float32Array(size);
  const hessians = new Float32Array(cell === 3 ? size : 0);
  const steps = new Float32Array(size);

  // A row is its bins, its gradient, perhaps its hessian, and its number. A gradient's lowest bit counts the row.
  const binWords = Math.ceil(features / 4);
  const words = binWords + cell;
  const rows = new Int32Array(size * words);
  const bytes = new Uint8Array(rows.buffer);
  const bins = new Float64Array(binWords * 1024);
  const sides = new Float32Array(2);

  function accumulate(column: number, start: number, end: number): void {
    for (let at = start * words, stop = end * words; at < stop; at += words) {
      const marked = rows[at + column]!;
      const value = (marked >> 1) + (marked & 1) * ONE_ROW;
      for (let word = 0; word < binWords; word++) {
        const four = rows[at + word]!;
        const base = word << 10;
        bins[base | (four & 255)]! += value;
        bins[base | 256 | ((four >> 8) & 255)]! += value;
        bins[base | 512 | ((four >> 16) & 255)]! += value;
        bins[base | 768 | (four >>> 24)]! += value;
      }
    }
  }

  /** Empties `bins` into the histogram's counts and gradients, or into its hessians. */
  function drain(histogram: Float64Array, isHessian: boolean): void {
    for (let feature = 0; feature < features; feature++) {
      for (
        let at = starts[feature]!, end = starts[feature + 1]!, bin = feature << 8;
        at < end;
        at += cell, bin++
      ) {
        const value = bins[bin]!;
        bins[bin] = 0;
        if (isHessian) histogram[at + 2]! += value;
        else {
          const count = Math.floor(value * (1 / ONE_ROW) + 0.5);
          histogram[at]! += count;
          histogram[at + 1]! += value - count * ONE_ROW;
        }
      }
    }
  }

  return {
    targets,
    gradients,
    hessians,
    steps,
    partition: partitioner(rows, words),

    start(scale, share, key) {
      const limit = Math.ceil(share * 2 ** 30) | 0;
      for (let row = 0, at = 0; row < size; row++, at += words) {
        const number = row * threads + thread;
        const ifDrawn = share === 1 ? -1 : ((mix(key, number) >>> 2) - limit) >> 31;
        for (let word = 0; word < binWords; word++) rows[at + word] = source[number * sourceWords + word]!;
        rows[at + binWords] = ((Math.floor(gradients[row]! * scale + 0.5) << 1) | 1) & ifDrawn;
        if (cell === 3) rows[at + binWords + 1] = (Math.ceil(hessians[row]! * scale) << 1) & ifDrawn;
        rows[at + words - 1] = row;
      }
    },

    count(start, end, histogram) {
      histogram.fill(0);
      for (let from = start; from < end; from += BLOCK_ROWS) {
        for (let column = binWords; column < words - 1; column++) {
          accumulate(column, from, Math.min(end, from + BLOCK_ROWS));
          drain(histogram, column > binWords);
        }
      }
    },

    settle(start, end, rule, left, right) {
      const feature = featureOf(rule);
      sides[0] = left;
      sides[1] = right;
      for (let at = start * words, stop = end * words; at < stop; at += words) {
        steps[rows[at + words - 1]!] = sides[sideOf(rule, bytes[at * 4 + feature]!)]!;
      }
    },
  };
}
