import { keyOf, mix } from '../random.js';
import { ClassSplitter } from './class-splitter.js';
import { drawFeatures } from './feature-draw.js';
import type { PackedRows } from './packed-rows.js';
import { Sample } from './sample.js';
import { MeanSplitter, type Node, type Splitter } from './splitter.js';
import { featureOf, type GrownTree, nodeWords } from './tree.js';

export interface Growth {
  seed: number;
  maxDepth: number;
  minLeaf: number;
  maxFeatures: number;
  bootstrap: boolean;
  /** The values in a node: 1 for a mean, or else a share for each class. */
  width: number;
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
  const { seed, maxDepth, minLeaf, maxFeatures, bootstrap, width } = growth;
  const words = nodeWords(width);
  const sample = new Sample(packed, bootstrap);
  const splitter: Splitter =
    width === 1 ? new MeanSplitter(sample, minLeaf) : new ClassSplitter(sample, minLeaf, width);
  const features = new Int32Array(packed.features);
  let nodes = new Int32Array(1024 * words);
  let values = new Float32Array(nodes.buffer);

  function findCut(node: OpenNode): boolean {
    if (node.depth === maxDepth || node.weight < 2 * minLeaf) return false;
    drawFeatures(features, node.key);
    splitter.search(node, features, 0, maxFeatures);
    // Drawing only features that are constant here is no reason to stop.
    for (let i = maxFeatures; i < features.length && !splitter.found; i++)
      splitter.search(node, features, i, i + 1);
    return splitter.found;
  }

  function makeRoom(count: number): void {
    if (count * words <= nodes.length) return;
    const larger = new Int32Array(nodes.length * 2);
    larger.set(nodes);
    [nodes, values] = [larger, new Float32Array(larger.buffer)];
  }

  return (number) => {
    const { rows, weight, sum } = sample.draw(mix(keyOf(seed, 'bootstrap'), number));
    const key = mix(keyOf(seed, 'features'), number);
    const open: OpenNode[] = [{ start: 0, end: rows, weight, sum, index: 0, depth: 0, key }];
    const gains = new Float64Array(features.length);
    let count = 1;

    for (let node = open.pop(); node; node = open.pop()) {
      const { start, end, weight, sum, key } = node;
      const at = node.index * words;
      const isCut = splitter.enter(node, values, at + 2) && findCut(node);
      nodes[at] = isCut ? splitter.rule : 0;
      nodes[at + 1] = isCut ? count : 0;
      if (!isCut) continue;

      const { rule, leftWeight, leftSum, gain } = splitter;
      gains[featureOf(rule)]! += gain * weight;
      const depth = node.depth + 1;
      // A mean needs only the totals, so the last cut moves no rows and its leaves are given none.
      const isLast = depth === maxDepth && width === 1;
      const middle = isLast ? start : sample.partition(start, end, rule);
      open.push(
        {
          start: middle,
          end: isLast ? start : end,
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
    return { tree: nodes.slice(0, count * words), gains };
  };
}
