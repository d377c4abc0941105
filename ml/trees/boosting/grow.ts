// Every thread grows the same tree. Each counts its own rows, and from the shared totals all choose the same cuts.
import { countRows, type Range } from '../../cells.js';
import { keyOf, mix } from '../../random.js';
import { addTrees, type Sum, toPredictions } from '../ensemble.js';
import { drawFeatures } from '../feature-draw.js';
import { type PackedRows, sliceRows } from '../packed-rows.js';
import { featureOf, type GrownTree, nodeWords } from '../tree.js';
import { joinExchange } from './exchange.js';
import { findClassGradients, findResiduals } from './gradients.js';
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
  const size = shard.targets.length;
  const sums = replay(boosting, shard.stripes);
  const probabilities = layout.cell === 3 ? new Float64Array(size * Math.max(2, scores)) : undefined;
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
  function findGradients(score: number): number {
    exchange.mine()[0] = probabilities
      ? findClassGradients(shard, probabilities, scores === 1 ? 1 : score)
      : findResiduals(shard, sum.base[0]!, sums);
    const furthest = Math.max(...exchange.share().map((part) => part[0]!));
    return Math.fround(GRADIENT_RANGE / Math.max(furthest, 1e-30));
  }

  function growTree(round: number, score: number, scale: number): GrownTree {
    const limits = { minLeaf, minHessian: probabilities ? MIN_HESSIAN * scale : 1 };
    // A count is not scaled, as a hessian is.
    const unit = probabilities ? 1 : 1 / scale;
    const gains = new Float64Array(features.length);
    const nodes = [{ rule: 0, left: 0, value: 0 }];
    const canCut = (node: Node): boolean => node.depth < maxDepth && node.rows >= 2 * minLeaf;
    const valueOf = ({ gradient, hessian }: Totals): number =>
      hessian < limits.minHessian ? 0 : (learningRate * unit * gradient) / hessian;

    function grow(node: Node, histogram: Float64Array): void {
      const { start, end, rows, gradient, hessian, key } = node;
      const value = valueOf(node);
      drawFeatures(features, key);
      const cut = canCut(node) ? bestCut(histogram, layout, tried, node, limits) : undefined;
      nodes[node.index] = { rule: cut?.rule ?? 0, left: cut ? nodes.length : 0, value };
      if (!cut) return shard.settle(start, end, 0, value, value);

      gains[featureOf(cut.rule)]! += (cut.gain * unit) / scale;
      const [index, depth] = [nodes.length, node.depth + 1];
      const left = { start, end, index, depth, key: mix(key, -3), ...cut.left };
      const right = {
        start,
        end,
        index: index + 1,
        depth,
        key: mix(key, -2),
        rows: rows - left.rows,
        gradient: gradient - left.gradient,
        hessian: hessian - left.hessian,
      };
      nodes.push({ rule: 0, left: 0, value: valueOf(left) }, { rule: 0, left: 0, value: valueOf(right) });
      if (!canCut(left) && !canCut(right))
        return shard.settle(start, end, cut.rule, valueOf(left), valueOf(right));

      left.end = right.start = shard.partition(start, end, cut.rule);
      // Only the smaller child is counted: what that leaves of the parent's histogram is the larger's.
      const [smaller, larger] = left.rows < right.rows ? [left, right] : [right, left];
      const counted = count(smaller);
      addTimes(histogram, counted, -1);
      grow(smaller, counted);
      grow(larger, histogram);
    }

    shard.start(scale, subsample, mix(keyOf(seed, 'subsample'), round));
    const root = {
      start: 0,
      end: size,
      index: 0,
      depth: 0,
      key: mix(keyOf(seed, 'features'), round * scores + score),
    };
    const histogram = count(root);
    grow({ ...root, ...totalsOf(histogram, layout) }, histogram);
    addSteps(shard.steps, sums, score, scores);

    const tree = new Int32Array(nodes.length * WORDS);
    const values = new Float32Array(tree.buffer);
    nodes.forEach(({ rule, left, value }, index) => {
      tree[index * WORDS] = rule;
      tree[index * WORDS + 1] = left;
      values[index * WORDS + 2] = value;
    });
    return { tree, gains };
  }

  return (round) => {
    if (probabilities) toPredictions(sum, sums, probabilities);
    return sum.base.map((_, score) => growTree(round, score, findGradients(score)));
  };
}

/** What the rounds so far give this thread's rows. */
function replay({ packed, sum }: Boosting, stripes: Range[]): Float64Array {
  const scores = sum.base.length;
  const sums = new Float64Array(countRows(stripes) * scores);
  if (sum.trees.length === 0) return sums;
  let at = 0;
  for (const stripe of stripes) {
    const rows = sliceRows(packed, stripe);
    addTrees(sum, { start: 0, end: sum.trees.length }, rows, sums.subarray(at, (at += rows.rows * scores)));
  }
  return sums;
}

function addTimes(to: Float64Array, from: Float64Array, factor: number): void {
  for (let i = 0; i < to.length; i++) to[i]! += factor * from[i]!;
}

function addSteps(steps: Float32Array, sums: Float64Array, score: number, scores: number): void {
  for (let row = 0; row < steps.length; row++) sums[row * scores + score]! += steps[row]!;
}
