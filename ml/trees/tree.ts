import type { PackedRows } from './packed-rows.js';
import { scratchOf } from './workspace.js';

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

/** The kernel is far quicker, but needs a copy of the tree, which a few rows do not pay for. */
const WORDS_A_ROW_PAYS_FOR = 256;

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

/** Takes each row from its node down some levels, or to a leaf. */
function descend(tree: Tree, words: number, packed: PackedRows, nodes: Int32Array, levels: number): void {
  const rowBytes = packed.words * 4;
  const bins = new Uint8Array(packed.buffer, packed.offset, (packed.rows - 1) * rowBytes + packed.features);
  if (packed.rows * WORDS_A_ROW_PAYS_FOR >= tree.length) {
    const { kernels, spare } = scratchOf(tree.length + nodes.length + Math.ceil(bins.length / 4));
    const [nodesAt, binsAt] = [tree.byteLength, tree.byteLength + nodes.byteLength];
    spare.set(tree);
    spare.set(nodes, tree.length);
    new Uint8Array(spare.buffer).set(bins, binsAt);
    kernels.descend(binsAt, rowBytes, nodes.length, nodesAt, words, levels);
    return nodes.set(spare.subarray(tree.length, tree.length + nodes.length));
  }
  for (let row = 0; row < nodes.length; row++) {
    let node = nodes[row]!;
    for (let level = 0; level < levels && tree[node + 1] !== 0; level++) {
      const rule = tree[node]!;
      node = (tree[node + 1]! + sideOf(rule, bins[row * rowBytes + featureOf(rule)]!)) * words;
    }
    nodes[row] = node;
  }
}
