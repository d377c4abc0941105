import { drawBelow, keyOf, mix } from '../random.js';
import type { PackedRows } from './packed-rows.js';
import { Sample } from './sample.js';
import { type Node, Splitter } from './splitter.js';
import { featureOf, NODE_WORDS, type Tree } from './tree.js';

export interface Growth {
  seed: number;
  maxDepth: number;
  minLeaf: number;
  maxFeatures: number;
}

export interface GrownTree {
  tree: Tree;
  /** By feature, the fall in squared error over all its cuts. */
  gains: Float64Array;
}

interface OpenNode extends Node {
  index: number;
  depth: number;
  /** Made from the seed, the tree's number and the path here, so no limit on depth changes the nodes above it. */
  key: number;
}

/** Gives the function that grows a forest's tree of any number. */
export function treeGrower({
  packed,
  growth,
}: {
  packed: PackedRows;
  growth: Growth;
}): (number: number) => GrownTree {
  const { seed, maxDepth, minLeaf, maxFeatures } = growth;
  const sample = new Sample(packed);
  const splitter = new Splitter(sample, minLeaf);
  const features = new Int32Array(packed.features);
  let nodes = new Int32Array(1024 * NODE_WORDS);
  let means = new Float32Array(nodes.buffer);

  function findCut(node: OpenNode): boolean {
    if (node.depth === maxDepth || node.end - node.start < 2 || node.weight < 2 * minLeaf) return false;
    for (let i = 0; i < features.length; i++) {
      const j = drawBelow(node.key, i, i + 1);
      features[i] = features[j]!;
      features[j] = i;
    }
    splitter.reset(node);
    splitter.search(node, features, 0, maxFeatures);
    // Drawing only features that are constant here is no reason to stop.
    for (let i = maxFeatures; i < features.length && !splitter.found; i++)
      splitter.search(node, features, i, i + 1);
    return splitter.found;
  }

  function makeRoom(count: number): void {
    if (count * NODE_WORDS <= nodes.length) return;
    const larger = new Int32Array(nodes.length * 2);
    larger.set(nodes);
    [nodes, means] = [larger, new Float32Array(larger.buffer)];
  }

  return (number) => {
    const { rows, weight, sum } = sample.draw(mix(keyOf(seed, 'bootstrap'), number));
    const key = mix(keyOf(seed, 'features'), number);
    const open: OpenNode[] = [{ start: 0, end: rows, weight, sum, index: 0, depth: 0, key }];
    const gains = new Float64Array(features.length);
    let count = 1;

    for (let node = open.pop(); node; node = open.pop()) {
      const { start, end, weight, sum, key } = node;
      const at = node.index * NODE_WORDS;
      const isCut = findCut(node);
      nodes[at] = isCut ? splitter.rule : 0;
      nodes[at + 1] = isCut ? count : 0;
      means[at + 2] = sum / weight;
      if (!isCut) continue;

      const { rule, leftWeight, leftSum, gain } = splitter;
      gains[featureOf(rule)]! += gain * weight;
      const depth = node.depth + 1;
      // Leaves need only their totals, so the last cut moves no rows.
      const middle = depth === maxDepth ? start : sample.partition(start, end, rule);
      open.push(
        {
          start: middle,
          end,
          weight: weight - leftWeight,
          sum: sum - leftSum,
          index: count + 1,
          depth,
          key: mix(key, -2),
        },
        { start, end: middle, weight: leftWeight, sum: leftSum, index: count, depth, key: mix(key, -3) },
      );
      makeRoom((count += 2));
    }
    return { tree: nodes.slice(0, count * NODE_WORDS), gains };
  };
}
