import type { PackedRows } from './packed-rows.js';

/**
 * Nodes of 32-bit words, the root first. A node is its rule, the index of its left child (0 for a leaf; the
 * right child follows the left), and its `width` values as float32. Inner nodes keep their values too, so a
 * tree can be read as if it had stopped at any depth.
 */
export type Tree = Int32Array;
export const nodeWords = (width: number): number => 2 + width;

export interface GrownTree {
  tree: Tree;
  /** By feature, the fall in error over all its cuts. */
  gains: Float64Array;
}

/**
 * The rule that parts two bins. Those between them, which no row of the node has, are shared between the sides.
 * A row goes left when `(bin - shift) & 255` is at most `limit`. A shift of 1 wraps the null bin round to 255,
 * which sends nulls right at no cost of a branch.
 */
export function ruleBetween(feature: number, left: number, right: number, nullsGoRight: boolean): number {
  const lastLeftBin = left === 0 ? 0 : (left + right - 1) >> 1;
  const shift = Number(nullsGoRight);
  return (feature << 9) | (shift << 8) | (lastLeftBin - shift);
}

export const featureOf = (rule: number): number => rule >> 9;

/** 0 for left, 1 for right. */
export const sideOf = (rule: number, bin: number): number =>
  ((rule & 255) - ((bin - ((rule >>> 8) & 1)) & 255)) >>> 31;

/** By depth, in rising order: where to add what a tree that is cut there gives each row. */
export type SumsByDepth = Map<number, Float64Array>;

/** Each row has `stride` sums, and a tree adds to `width` of them from `first` on. */
interface Place {
  stride: number;
  first: number;
  width: number;
}

/** One descent serves every depth. */
export function addPredictions(tree: Tree, packed: PackedRows, byDepth: SumsByDepth, place: Place): void {
  const { stride, first, width } = place;
  const values = new Float32Array(tree.buffer, tree.byteOffset, tree.length);
  const nodes = new Int32Array(packed.rows);
  let reached = 0;
  for (const [depth, sums] of byDepth) {
    descend(tree, nodeWords(width), packed, nodes, Math.min(depth - reached, tree.length));
    reached = depth;
    for (let i = 0; i < width; i++) {
      for (let row = 0; row < nodes.length; row++)
        sums[row * stride + first + i]! += values[nodes[row]! + 2 + i]!;
    }
  }
}

/** Takes four rows down together: one row's steps wait on each other, but different rows' overlap. */
function descend(tree: Tree, words: number, packed: PackedRows, nodes: Int32Array, levels: number): void {
  const [rowBytes, last] = [packed.words * 4, packed.rows - 1];
  const bins = new Uint8Array(packed.buffer, packed.offset, last * rowBytes + packed.features);
  for (let rowA = 0; rowA <= last; rowA += 4) {
    const rowB = Math.min(rowA + 1, last);
    const rowC = Math.min(rowA + 2, last);
    const rowD = Math.min(rowA + 3, last);
    let a = nodes[rowA]!;
    let b = nodes[rowB]!;
    let c = nodes[rowC]!;
    let d = nodes[rowD]!;
    // A child lies after its parent, so the sum stands still only when all four are at leaves.
    for (let level = 0, before = -1; level < levels && before !== a + b + c + d; level++) {
      before = a + b + c + d;
      a = childOf(tree, words, a, bins, rowA * rowBytes);
      b = childOf(tree, words, b, bins, rowB * rowBytes);
      c = childOf(tree, words, c, bins, rowC * rowBytes);
      d = childOf(tree, words, d, bins, rowD * rowBytes);
    }
    nodes[rowA] = a;
    nodes[rowB] = b;
    nodes[rowC] = c;
    nodes[rowD] = d;
  }
}

/** Where the row whose bins start at `at` goes next. At a leaf it stays. */
function childOf(tree: Tree, words: number, node: number, bins: Uint8Array, at: number): number {
  const rule = tree[node]!;
  const left = tree[node + 1]!;
  const isInner = (0 - left) >> 31;
  return (Math.imul(left + sideOf(rule, bins[at + featureOf(rule)]!), words) & isInner) | (node & ~isInner);
}
