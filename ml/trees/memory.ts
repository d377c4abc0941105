// What the tree learners take, in bytes.
import type { Shape } from '../learner.js';
import type { BoostingParams } from './boosting/boosting.js';
import type { ForestParams } from './forest.js';
import { packedBytes } from './packed-rows.js';
import { nodeWords } from './tree.js';

/** A thread's own heap and code. */
const THREAD_BYTES = 20 * 2 ** 20;
/** A model is held as trees, as the bytes of its file, and as read back from them. */
const MODEL_COPIES = 3;

const scoresOf = ({ classes }: Shape): number => (classes > 2 ? classes : 1);

function treeBytes(
  rows: number,
  { max_depth, min_leaf }: ForestParams | BoostingParams,
  width: number,
): number {
  return 2 * Math.min(2 ** max_depth, rows / min_leaf) * nodeWords(width) * 4;
}

/** The share of different rows that a bootstrap draws. A thread's copy takes memory only for those. */
const DRAWN = 1 - 1 / Math.E;

export function forestMemory(shape: Shape, grid: ForestParams[], threads: number, share = DRAWN): number {
  const { rows, features } = shape;
  const packed = packedBytes(rows, features);
  const perTree = (params: ForestParams): number => treeBytes(rows, params, scoresOf(shape));
  const growing = Math.min(threads, Math.max(...grid.map(({ trees }) => trees)));
  const model = Math.max(...grid.map((params) => params.trees * perTree(params)));
  // Each thread that validates has a copy of the forest.
  return packed + growing * (share * packed + THREAD_BYTES) + model * Math.max(MODEL_COPIES, threads + 1);
}

export function boostingMemory(shape: Shape, grid: BoostingParams[], threads: number): number {
  const { rows, features, classes } = shape;
  const scores = scoresOf(shape);
  // A row's bins, gradient and number as they are moved about; its target and step; sums; and for classes hessians and probabilities.
  const perRow = 4 * Math.ceil(features / 4) + 16 + 8 * scores + (classes > 0 ? 8 + 8 * classes : 0);
  const depth = Math.min(rows, Math.max(...grid.map(({ max_depth }) => max_depth)));
  const histograms = (depth + 3) * features * 256 * 24;
  const model = Math.max(...grid.map((params) => params.rounds * scores * treeBytes(rows, params, 1)));
  return (
    packedBytes(rows, features) +
    rows * perRow +
    threads * (histograms + THREAD_BYTES) +
    model * Math.max(MODEL_COPIES, threads + 1)
  );
}
