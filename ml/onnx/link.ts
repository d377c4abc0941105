import type { Link } from '../trees/ensemble.js';
import type { Graph } from './graph.js';

/** Turns a row's scores into its value, or into a probability for each class. */
export function link(graph: Graph, name: Link, scores: string): string {
  switch (name) {
    case 'identity':
      return scores;
    case 'softmax':
      return graph.apply('Softmax', [scores]);
    case 'logistic':
      return link(graph, 'softmax', graph.apply('Mul', [scores, graph.doubles([0, 1])]));
    case 'binary': {
      const one = graph.doubles([1]);
      const second = graph.apply('Min', [scores, one]);
      return graph.apply('Concat', [graph.apply('Sub', [one, second]), second], { axis: { int: 1 } });
    }
  }
}
