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
