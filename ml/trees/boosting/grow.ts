// Every thread grows the same tree. Each counts its own rows, and from the shared totals all choose the same cuts.
import { keyOf, mix } from '../../random.js';
import { addTrees, type Sum, toPredictions } from '../ensemble.js';
import { drawFeatures } from '../feature-draw.js';
import { chunksOf, type PackedRows, sliceRows } from '../packed-rows.js';
import { featureOf, type GrownTree, nodeWords } from '../tree.js';
import { joinExchange } from './exchange.js';
import { bestCut, type Layout, type Totals, totalsOf } from './histogram.js';
import { GRADIENT_RANGE, shardOf } from './shard.js';

export interface Growth {
  seed: number;
  maxDepth: number;
  minLeaf: number;
  maxFeatures: number;
  learningRate: number;
  subsample: number;
}

export interface Boosting {
  packed: PackedRows;
  layout: Layout;
  growth: Growth;
  /** The rounds so far. */
  sum: Sum;
  exchange: SharedArrayBuffer;
  threads: number;
}

interface Node extends Totals {
  index: number;
  depth: number;
  key: number;
  /** This thread's part of the node's rows. */
  start: number;
  end: number;
}

/** A leaf whose rows are all near certainty would otherwise take a step without bound. */
const MIN_HESSIAN = 1e-3;
const WORDS = nodeWords(1);

/** Gives the function that grows the next round, which is a tree for each score. */
export function roundGrower(boosting: Boosting, thread: number): (round: number) => GrownTree[] {
  const { packed, layout, growth, sum, threads } = boosting;
  const { seed, maxDepth, minLeaf, maxFeatures, learningRate, subsample } = growth;
  const exchange = joinExchange(boosting.exchange, thread, threads);
  const shard = shardOf(packed, layout, thread, threads);
  const scores = sum.base.length;
  const sums = replay(boosting, thread, shard.rows);
  const gradients = new Float64Array(shard.rows);
  const hessians = layout.cell === 3 ? new Float64Array(shard.rows) : undefined;
  const features = new Int32Array(packed.features);
  const tried = features.subarray(0, maxFeatures);
  const histograms: Float64Array[] = [];

  /** The histogram of all threads' rows. Each depth has room for one. */
  function count({ start, end, depth }: Pick<Node, 'start' | 'end' | 'depth'>): Float64Array {
    const histogram = (histograms[depth] ??= new Float64Array(layout.starts.at(-1)!));
    shard.count(start, end, exchange.mine());
    const parts = exchange.share();
    histogram.set(parts[0]!);
    for (let i = 1; i < threads; i++) addTimes(histogram, parts[i]!, 1);
    return histogram;
  }

  /** Finds how each row's score should move, and gives the factor that brings the furthest to the full range. */
  function findGradients(score: number, probabilities: Float64Array | undefined): number {
    exchange.mine()[0] = probabilities
      ? classGradients(shard.targets, probabilities, scores === 1 ? 1 : score, gradients, hessians!)
      : residuals(shard.targets, sum.base[0]!, sums, gradients);
    const furthest = Math.max(...exchange.share().map((part) => part[0]!));
    return GRADIENT_RANGE / Math.max(furthest, 1e-100);
  }

  function growTree(round: number, score: number, scale: number): GrownTree {
    const limits = { minLeaf, minHessian: hessians ? MIN_HESSIAN * scale : 1 };
    // A count is not scaled, as a hessian is.
    const unit = hessians ? 1 : 1 / scale;
    const ownSums = sums.subarray(score);
    const gains = new Float64Array(features.length);
    const nodes = [{ rule: 0, left: 0, value: 0 }];
    const canCut = (node: Node): boolean => node.depth < maxDepth && node.rows >= 2 * minLeaf;

    function grow(node: Node, histogram: Float64Array): void {
      const { start, end, rows, gradient, hessian, key } = node;
      const value = hessian < limits.minHessian ? 0 : Math.fround((learningRate * unit * gradient) / hessian);
      drawFeatures(features, key);
      const cut = canCut(node) ? bestCut(histogram, layout, tried, node, limits) : undefined;
      nodes[node.index] = { rule: cut?.rule ?? 0, left: cut ? nodes.length : 0, value };
      if (!cut) return shard.add(start, end, value, ownSums, scores);

      gains[featureOf(cut.rule)]! += (cut.gain * unit) / scale;
      const middle = shard.partition(start, end, cut.rule);
      const [index, depth] = [nodes.length, node.depth + 1];
      nodes.length += 2;
      const left = { start, end: middle, index, depth, key: mix(key, -3), ...cut.left };
      const right = {
        start: middle,
        end,
        index: index + 1,
        depth,
        key: mix(key, -2),
        rows: rows - left.rows,
        gradient: gradient - left.gradient,
        hessian: hessian - left.hessian,
      };
      // Only the smaller child is counted: what that leaves of the parent's histogram is the larger's.
      const [smaller, larger] = left.rows < right.rows ? [left, right] : [right, left];
      const counted = canCut(larger) ? count(smaller) : histogram;
      if (counted !== histogram) addTimes(histogram, counted, -1);
      grow(smaller, counted);
      grow(larger, histogram);
    }

    shard.start(gradients, hessians, scale, subsample, mix(keyOf(seed, 'subsample'), round));
    const root = {
      start: 0,
      end: shard.rows,
      index: 0,
      depth: 0,
      key: mix(keyOf(seed, 'features'), round * scores + score),
    };
    const histogram = count(root);
    grow({ ...root, ...totalsOf(histogram, layout) }, histogram);

    const tree = new Int32Array(nodes.length * WORDS);
    const values = new Float32Array(tree.buffer);
    nodes.forEach(({ rule, left, value }, index) => {
      tree[index * WORDS] = rule;
      tree[index * WORDS + 1] = left;
      values[index * WORDS + 2] = value;
    });
    return { tree, gains };
  }

  const probabilities = hessians && new Float64Array(shard.rows * Math.max(2, scores));
  return (round) => {
    if (probabilities) toPredictions(sum, sums, probabilities);
    return sum.base.map((_, score) => growTree(round, score, findGradients(score, probabilities)));
  };
}

/** What the rounds so far give this thread's rows. */
function replay({ packed, sum, threads }: Boosting, thread: number, rows: number): Float64Array {
  const scores = sum.base.length;
  const sums = new Float64Array(rows * scores);
  if (sum.trees.length === 0) return sums;
  for (const { start, end } of chunksOf(rows)) {
    const own = sliceRows(packed, { start: thread + start * threads, end: packed.rows });
    // Rows as wide as all threads' together step over those of the others.
    const spaced = { ...own, rows: end - start, words: packed.words * threads };
    addTrees(sum, { start: 0, end: sum.trees.length }, spaced, sums.subarray(start * scores, end * scores));
  }
  return sums;
}

function addTimes(to: Float64Array, from: Float64Array, factor: number): void {
  for (let i = 0; i < to.length; i++) to[i]! += factor * from[i]!;
}

function residuals(targets: Float64Array, base: number, sums: Float64Array, gradients: Float64Array): number {
  let furthest = 0;
  for (let row = 0; row < targets.length; row++) {
    const size = Math.abs((gradients[row] = targets[row]! - base - sums[row]!));
    if (size > furthest) furthest = size;
  }
  return furthest;
}

function classGradients(
  targets: Float64Array,
  probabilities: Float64Array,
  label: number,
  gradients: Float64Array,
  hessians: Float64Array,
): number {
  const classes = probabilities.length / targets.length;
  let furthest = 0;
  for (let row = 0; row < targets.length; row++) {
    const probability = probabilities[row * classes + label]!;
    const size = Math.abs((gradients[row] = Number(targets[row] === label) - probability));
    hessians[row] = probability * (1 - probability);
    if (size > furthest) furthest = size;
  }
  return furthest;
}
