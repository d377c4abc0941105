// One thread's rows, and the loops over them that take most of boosting's time. They close over their arrays
// because the compiler then knows each one's address and length.
import { mix } from '../../random.js';
import type { PackedRows } from '../packed-rows.js';
import { featureOf, sideOf } from '../tree.js';
import type { Layout } from './histogram.js';

/** Gradients are rounded to whole numbers up to this size. */
export const GRADIENT_RANGE = 2 ** 20;
/** Added to each gradient, so that one addition both sums and counts. */
const ONE_ROW = 2 ** 37;
/** The most rows whose count and sum fit a float64 together. */
const BLOCK_ROWS = 2 ** 15;

export interface Shard {
  rows: number;
  targets: Float64Array;
  /**
   * Starts a tree on a random `share` of the rows, with gradients and hessians multiplied by `scale`.
   * The other rows follow the cuts too, but weigh nothing.
   */
  start(
    gradients: Float64Array,
    hessians: Float64Array | undefined,
    scale: number,
    share: number,
    key: number,
  ): void;
  /** Writes the histogram of a node's rows. */
  count(start: number, end: number, histogram: Float64Array): void;
  /** Moves the rows that `rule` sends left to the front of the range, and gives where the others start. */
  partition(start: number, end: number, rule: number): number;
  /** Adds a leaf's value to its rows' sums, of which each row has `stride`. */
  add(start: number, end: number, value: number, sums: Float64Array, stride: number): void;
}

/** Takes every `threads`th row, which gives each thread an even part of every node. */
export function shardOf(
  packed: PackedRows,
  { starts, cell }: Layout,
  thread: number,
  threads: number,
): Shard {
  const { features } = packed;
  const rows = Math.ceil((packed.rows - thread) / threads);
  const words = Math.ceil(features / 4);
  // Counting reads all of a row's bins, and partitioning one bin of many rows: each has the layout it needs.
  const byRow = new Int32Array(rows * words);
  const byFeature = new Uint8Array(rows * features);
  const targets = new Float64Array(rows);
  copyRows(packed, thread, threads, byRow, byFeature, targets);

  const weights = new Float64Array(rows);
  const curvatures = new Float64Array(cell === 3 ? rows : 0);
  const order = new Int32Array(rows);
  const spare = new Int32Array(rows);
  const bins = new Float64Array(words * 1024);

  function accumulate(values: Float64Array, start: number, end: number): void {
    for (let i = start; i < end; i++) {
      const row = order[i]!;
      const value = values[row]!;
      for (let word = 0; word < words; word++) {
        const four = byRow[(Math.imul(row, words) + word) | 0]!;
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
    rows,
    targets,

    start(gradients, hessians, scale, share, key) {
      for (let row = 0; row < rows; row++) {
        order[row] = row;
        weights[row] = ONE_ROW + Math.floor(gradients[row]! * scale + 0.5);
      }
      if (hessians) for (let row = 0; row < rows; row++) curvatures[row] = Math.ceil(hessians[row]! * scale);
      if (share === 1) return;
      const limit = Math.ceil(share * 2 ** 30);
      for (let row = 0; row < rows; row++) {
        const isDrawn = ((mix(key, row * threads + thread) >>> 2) - limit) >>> 31;
        weights[row]! *= isDrawn;
        if (hessians) curvatures[row]! *= isDrawn;
      }
    },

    count(start, end, histogram) {
      histogram.fill(0);
      for (let from = start; from < end; from += BLOCK_ROWS) {
        const to = Math.min(end, from + BLOCK_ROWS);
        accumulate(weights, from, to);
        drain(histogram, false);
        if (cell === 2) continue;
        accumulate(curvatures, from, to);
        drain(histogram, true);
      }
    },

    partition(start, end, rule) {
      const column = featureOf(rule) * rows;
      let left = start;
      let right = 0;
      // Each row is written to both sides and only one advances, which spares a branch that cannot be predicted.
      for (let i = start; i < end; i++) {
        const row = order[i]!;
        const side = sideOf(rule, byFeature[column + row]!);
        order[left] = row;
        spare[right] = row;
        left = (left + 1 - side) | 0;
        right = (right + side) | 0;
      }
      order.set(spare.subarray(0, right), left);
      return left;
    },

    add(start, end, value, sums, stride) {
      for (let i = start; i < end; i++) sums[order[i]! * stride]! += value;
    },
  };
}

function copyRows(
  { buffer, offset, features, words, rows }: PackedRows,
  first: number,
  step: number,
  byRow: Int32Array,
  byFeature: Uint8Array,
  targets: Float64Array,
): void {
  const floats = new Float32Array(buffer, offset, rows * words);
  const ints = new Int32Array(buffer, offset, rows * words);
  const binWords = Math.ceil(features / 4);
  for (let row = 0; row < targets.length; row++) {
    const at = (first + row * step) * words;
    for (let word = 0; word < binWords; word++) byRow[row * binWords + word] = ints[at + word]!;
    for (let feature = 0; feature < features; feature++) {
      byFeature[feature * targets.length + row] = ints[at + (feature >> 2)]! >> (8 * (feature & 3));
    }
    targets[row] = floats[at + words - 1]!;
  }
}
