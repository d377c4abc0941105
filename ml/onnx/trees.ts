// Trees as one TreeEnsembleRegressor. It compares a number with a bin's edge, and text by its bin.
import type { Binning } from '../trees/bins.js';
import type { Ensemble } from '../trees/ensemble.js';
import { featureOf, nodeWords, sideOf } from '../trees/tree.js';
import type { Graph, Node } from './graph.js';
import { link } from './link.js';

export function ensembleGraph(graph: Graph, ensemble: Ensemble): string {
  const columns = ensemble.binnings.map((binning, feature) => {
    const { name } = graph.inputs[feature]!;
    // Given doubles, the operator also sums in doubles.
    return graph.toColumn('edges' in binning ? graph.cast(name, 'double') : binsOf(graph, name, binning));
  });
  const rows = graph.apply('Concat', columns, { axis: { int: 1 } });
  const sums = graph.cast(graph.apply('TreeEnsembleRegressor', [rows], describeTrees(ensemble)), 'double');
  const scaled = graph.apply('Mul', [sums, graph.doubles([ensemble.scale])]);
  return link(graph, ensemble.link, graph.apply('Add', [graph.doubles(ensemble.base), scaled]));
}

/** NaN stands for the null bin. */
function binsOf(graph: Graph, text: string, binning: { categories: string[]; bins: Uint8Array }): string {
  const bins = graph.lookUp(text, binning.categories, [...binning.bins]);
  return graph.apply('Where', [graph.cast(bins, 'bool'), graph.cast(bins, 'double'), graph.doubles([NaN])]);
}

function describeTrees({ trees, width, base, binnings }: Ensemble): Node['attributes'] {
  const list = (): number[] => [];
  const nodes = {
    treeids: list(),
    nodeids: list(),
    featureids: list(),
    truenodeids: list(),
    falsenodeids: list(),
    missing_value_tracks_true: list(),
  };
  const targets = { treeids: list(), nodeids: list(), ids: list() };
  const [thresholds, weights, modes] = [list(), list(), [] as string[]];
  const words = nodeWords(width);

  trees.forEach((tree, number) => {
    const values = new Float32Array(tree.buffer, tree.byteOffset, tree.length);
    for (let node = 0; node * words < tree.length; node++) {
      const [rule, left] = [tree[node * words]!, tree[node * words + 1]!];
      const isLeaf = left === 0;
      nodes.treeids.push(number);
      nodes.nodeids.push(node);
      nodes.featureids.push(isLeaf ? 0 : featureOf(rule));
      nodes.truenodeids.push(left);
      nodes.falsenodeids.push(isLeaf ? 0 : left + 1);
      nodes.missing_value_tracks_true.push(isLeaf ? 0 : 1 - sideOf(rule, 0));
      thresholds.push(isLeaf ? 0 : thresholdOf(rule, binnings[featureOf(rule)]!));
      modes.push(isLeaf ? 'LEAF' : 'BRANCH_LEQ');
      for (let index = 0; isLeaf && index < width; index++) {
        targets.treeids.push(number);
        targets.nodeids.push(node);
        targets.ids.push(((number * width) % base.length) + index);
        weights.push(values[node * words + 2 + index]!);
      }
    }
  });

  const named = (prefix: string, lists: Record<string, number[]>): Node['attributes'] =>
    Object.fromEntries(Object.entries(lists).map(([name, ints]) => [`${prefix}_${name}`, { ints }]));
  return {
    n_targets: { int: base.length },
    ...named('nodes', nodes),
    nodes_modes: { strings: modes },
    nodes_values: { floats: thresholds },
    ...named('target', targets),
    target_weights: { floats: weights },
  };
}

/** The highest value that goes left. */
function thresholdOf(rule: number, binning: Binning): number {
  const lastLeftBin = (rule & 255) + sideOf(rule, 0);
  if (!('edges' in binning)) return lastLeftBin;
  return lastLeftBin === 0 ? -Infinity : (binning.edges[lastLeftBin - 1] ?? Infinity);
}
