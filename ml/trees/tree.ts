import type { PackedRows } from './packed-rows.js';

/**
 * Three 32-bit words a node, the root first: its rule, the index of its left child (0 for a leaf; the right
 * child follows the left), and its mean target as a float32. Inner nodes keep their mean too, so a tree can
 * be read as if it had stopped at any depth.
 */
export type Tree = Int32Array;
export const NODE_WORDS = 3;

/**
 * A row goes left when `(bin - shift) & 255` is at most `limit`. A shift of 1 wraps the null bin round to 255,
 * which sends nulls right at no cost of a branch.
 */
export function ruleOf(feature: number, lastLeftBin: number, nullsGoRight: boolean): number {
  const shift = Number(nullsGoRight);
  return (feature << 9) | (shift << 8) | (lastLeftBin - shift);
}

export const featureOf = (rule: number): number => rule >>> 9;

/** 0 for left, 1 for right. */
export const sideOf = (rule: number, bin: number): number =>
  ((rule & 255) - ((bin - ((rule >>> 8) & 1)) & 255)) >>> 31;

/** Adds to `sums` what the tree, cut at `maxDepth`, predicts for the rows from `start` on. */
export function addPredictions(
  tree: Tree,
  maxDepth: number,
  packed: PackedRows,
  start: number,
  sums: Float64Array,
): void {
  const stride = packed.words * 4;
  const bins = new Uint8Array(packed.buffer, start * stride, sums.length * stride);
  const means = new Float32Array(tree.buffer, tree.byteOffset, tree.length);
  // All rows descend a level together: one row's steps wait on each other, but different rows' overlap.
  const nodes = new Int32Array(sums.length);
  for (let depth = 0, descending = 1; depth < maxDepth && descending; depth++) {
    descending = 0;
    for (let row = 0; row < nodes.length; row++) {
      const node = nodes[row]!;
      const rule = tree[node]!;
      const left = tree[node + 1]!;
      const child = (left + sideOf(rule, bins[row * stride + featureOf(rule)]!)) * NODE_WORDS;
      const isInner = (0 - left) >> 31;
      nodes[row] = (child & isInner) | (node & ~isInner);
      descending |= isInner;
    }
  }
  for (let row = 0; row < nodes.length; row++) sums[row]! += means[nodes[row]! + 2]!;
}
