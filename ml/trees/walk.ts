// Takes binned rows down trees.
import type { PackedRows } from './packed-rows.js';
import { featureOf, nodeWords, sideOf, type Tree } from './tree.js';
import { scratchOf } from './workspace.js';

export interface Walk {
  /** For each row, the byte of the tree at which its node starts. */
  nodes: Int32Array;
  /** Puts every row at a tree's root. */
  enter(tree: Tree): Descent;
}

interface Descent {
  /** The tree as floats, from the copy that a descent leaves in cache. */
  values: Float32Array;
  /** Takes every row down some levels, or to a leaf. */
  descend: (levels: number) => void;
}

/** The kernel is far quicker, but needs a copy of each tree, which a few rows do not pay for. */
const WORDS_A_ROW_PAYS_FOR = 64;

/** For trees of at most `treeWords` words, with `width` values in a node. It lasts until rows are next packed or walked. */
export function walkOf(packed: PackedRows, treeWords: number, width: number): Walk {
  const { buffer, offset, rows, features } = packed;
  const [rowBytes, nodeBytes] = [packed.words * 4, nodeWords(width) * 4];
  const bins = new Uint8Array(buffer, offset, (rows - 1) * rowBytes + features);
  if (rows * WORDS_A_ROW_PAYS_FOR < treeWords) return plainWalk(bins, rows, rowBytes, nodeBytes);

  // The kernel takes rows in fours. Whatever lies beyond the last finds some leaf, and is never read.
  const padded = Math.ceil(rows / 4) * 4;
  const [nodesAt, binsAt] = [4 * treeWords, 4 * (treeWords + padded)];
  const { kernels, spare } = scratchOf(treeWords + padded + 2 * padded * packed.words);
  new Uint8Array(spare.buffer).set(bins, binsAt);
  kernels.pair(binsAt, bins.length);
  return {
    nodes: spare.subarray(treeWords, treeWords + rows),
    enter(tree) {
      spare.fill(0, treeWords, treeWords + padded).set(tree);
      kernels.link(tree.byteLength, nodeBytes);
      return {
        values: new Float32Array(spare.buffer, 0, tree.length),
        descend: (levels) => kernels.descend(binsAt, 2 * rowBytes, nodesAt, binsAt, nodeBytes, levels),
      };
    },
  };
}

function plainWalk(bins: Uint8Array, rows: number, rowBytes: number, nodeBytes: number): Walk {
  const nodes = new Int32Array(rows);
  function descend(tree: Tree, levels: number): void {
    for (let row = 0; row < rows; row++) {
      let node = nodes[row]!;
      for (let level = 0; level < levels && tree[(node >> 2) + 1] !== 0; level++) {
        const rule = tree[node >> 2]!;
        node = (tree[(node >> 2) + 1]! + sideOf(rule, bins[row * rowBytes + featureOf(rule)]!)) * nodeBytes;
      }
      nodes[row] = node;
    }
  }
  return {
    nodes,
    enter(tree) {
      nodes.fill(0);
      const values = new Float32Array(tree.buffer, tree.byteOffset, tree.length);
      return { values, descend: (levels) => descend(tree, levels) };
    },
  };
}
