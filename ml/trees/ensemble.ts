// What every tree learner fits, and how it predicts.
import { countRows, type Range } from '../cells.js';
import type { Column } from '../dataset.js';
import type { Importance } from '../learner.js';
import type { Binning } from './bins.js';
import { chunksOf, CHUNK_ROWS, packedBytes, type PackedRows, rowPacker } from './packed-rows.js';
import type { Tree } from './tree.js';
import { walkOf } from './walk.js';

/**
 * How a row's scores become its prediction. `identity` leaves them as they are, and `softmax` has one for each
 * class. The others have one score for two classes: the second's probability (`binary`) or log odds (`logistic`).
 */
export type Link = 'identity' | 'binary' | 'logistic' | 'softmax';

/** A row has `base.length` scores, each its `base` plus `scale` times the sum of what the trees give it. */
export interface Sum {
  trees: Tree[];
  /** The values in a node. Tree number `t` gives them to the scores from `(t * width) % base.length` on. */
  width: number;
  base: number[];
  scale: number;
  link: Link;
}

export interface Ensemble extends Sum {
  binnings: Binning[];
  importances: number[];
}

/** Two classes need only one score. */
export function countScores(classes: string[] | undefined): number {
  return classes && classes.length > 2 ? classes.length : 1;
}

export function predictEnsemble(ensemble: Ensemble, columns: Column[], rows: Range): Float64Array {
  const { binnings, trees, base } = ensemble;
  const count = countRows([rows]);
  const sums = new Float64Array(count * base.length);
  const buffer = new ArrayBuffer(packedBytes(Math.min(count, CHUNK_ROWS), columns.length));
  const pack = rowPacker(buffer, binnings, columns);
  for (const { start, end } of chunksOf(count)) {
    const packed = pack([{ start: rows.start + start, end: rows.start + end }]);
    const chunk = sums.subarray(start * base.length, end * base.length);
    addTrees(ensemble, { start: 0, end: trees.length }, packed, chunk);
  }
  return toPredictions(ensemble, sums);
}

export function ensembleImportance({ importances }: Ensemble): Importance[] {
  return importances.map((importance) => ({ importance }));
}

/** By depth, in rising order: where to add what a tree that is cut there gives each row. */
type SumsByDepth = Map<number, Float64Array>;

/** Adds what some of the trees give each row. `sums` is row-major. */
export function addTrees(
  { trees, width, base }: Sum,
  numbers: Range,
  packed: PackedRows,
  sums: Float64Array | SumsByDepth,
): void {
  const byDepth = sums instanceof Map ? sums : new Map([[Infinity, sums]]);
  const added = trees.slice(numbers.start, numbers.end);
  const treeWords = added.reduce((most, { length }) => Math.max(most, length), 0);
  const walk = walkOf(packed, treeWords, width);
  added.forEach((tree, index) => {
    const first = ((numbers.start + index) * width) % base.length;
    const { values, descend } = walk.enter(tree);
    // One descent serves every depth.
    let reached = 0;
    for (const [depth, own] of byDepth) {
      descend(Math.min(depth - reached, tree.length));
      reached = depth;
      for (let i = 0; i < width; i++) addValues(walk.nodes, values, 2 + i, own, first + i, base.length);
    }
  });
}

/** Adds a word of each row's node to every `stride`th sum from `first` on. */
function addValues(
  nodes: Int32Array,
  values: Float32Array,
  word: number,
  sums: Float64Array,
  first: number,
  stride: number,
): void {
  for (let row = 0, at = first; row < nodes.length; row++, at += stride)
    sums[at]! += values[(nodes[row]! >> 2) + word]!;
}

const isPair = (link: Link): boolean => link === 'binary' || link === 'logistic';

/** Gives a value for each row, or a probability for each row and class. */
export function toPredictions(
  { base, scale, link }: Sum,
  sums: Float64Array,
  predictions: Float64Array = new Float64Array(sums.length * (isPair(link) ? 2 : 1)),
): Float64Array {
  for (let at = 0; at < sums.length; at += base.length) {
    if (isPair(link)) {
      const score = base[0]! + scale * sums[at]!;
      const second = link === 'logistic' ? 1 / (1 + Math.exp(-score)) : Math.min(1, score);
      predictions[2 * at] = 1 - second;
      predictions[2 * at + 1] = second;
      continue;
    }
    for (let i = 0; i < base.length; i++) predictions[at + i] = base[i]! + scale * sums[at + i]!;
    if (link === 'softmax') softmax(predictions, at, at + base.length);
  }
  return predictions;
}

function softmax(scores: Float64Array, start: number, end: number): void {
  let [highest, total] = [-Infinity, 0];
  for (let at = start; at < end; at++) highest = Math.max(highest, scores[at]!);
  for (let at = start; at < end; at++) total += scores[at] = Math.exp(scores[at]! - highest);
  for (let at = start; at < end; at++) scores[at]! /= total;
}
