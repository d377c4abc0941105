// The models that add something up over the features' terms: linear, logistic and k-means.
import type { KMeans } from '../kmeans/kmeans.js';
import type { Encoding } from '../linear/design.js';
import type { Linear } from '../linear/linear.js';
import type { Logistic } from '../linear/logistic.js';
import { termsOf } from '../linear/terms.js';
import type { Graph } from './graph.js';
import { link } from './link.js';

export function linearGraph(graph: Graph, model: Linear): string {
  return linearScores(graph, model.encodings, [model]);
}

export function logisticGraph(graph: Graph, { encodings, scores }: Logistic): string {
  return link(graph, scores.length === 1 ? 'logistic' : 'softmax', linearScores(graph, encodings, scores));
}

/** Gives each row's squared distance from each centre. */
export function kmeansGraph(graph: Graph, { encodings, scales, centres }: KMeans): string {
  const textTerms = termsOf(encodings).filter((_, feature) => 'categories' in encodings[feature]!);
  const fromZeros = centres.map((centre) =>
    textTerms
      .flatMap(({ start, end }) => [...centre.subarray(start, end)])
      .reduce((sum, at) => sum + at ** 2, 0),
  );
  return sumOverFeatures(graph, encodings, fromZeros, {
    ofNumber(value, term, feature) {
      const scaled = graph.apply('Mul', [value, graph.doubles([scales[feature]!])]);
      const gap = graph.apply('Sub', [scaled, graph.doubles(centres.map((centre) => centre[term]!))]);
      return graph.apply('Mul', [gap, gap]);
    },
    ofCategory: (term) => centres.map((centre) => 1 - 2 * centre[term]!),
  });
}

function linearScores(graph: Graph, encodings: Encoding[], scores: Logistic['scores']): string {
  const weightsOf = (term: number): number[] => scores.map(({ coefficients }) => coefficients[term]!);
  const bases = scores.map(({ base }) => base);
  return sumOverFeatures(graph, encodings, bases, {
    ofNumber: (value, term) => graph.apply('Mul', [value, graph.doubles(weightsOf(term))]),
    ofCategory: weightsOf,
  });
}

/** What a feature adds to each sum. */
interface Addends {
  /** `value` is a column of the feature less its median, with 0 for null. */
  ofNumber(value: string, term: number, feature: number): string;
  ofCategory(term: number): number[];
}

/** Gives the shape `[rows, bases.length]`. */
function sumOverFeatures(graph: Graph, encodings: Encoding[], bases: number[], addends: Addends): string {
  return termsOf(encodings).reduce((sum, { start }, feature) => {
    const [input, encoding] = [graph.inputs[feature]!.name, encodings[feature]!];
    if ('median' in encoding) {
      const centred = graph.apply('Sub', [graph.cast(input, 'double'), graph.doubles([encoding.median])]);
      const value = graph.apply('Where', [graph.apply('IsNaN', [input]), graph.doubles([0]), centred]);
      return graph.apply('Add', [sum, addends.ofNumber(graph.toColumn(value), start, feature)]);
    }
    // The table's first row is for text that is not listed.
    const { categories } = encoding;
    const table = [bases.map(() => 0), ...categories.map((_, index) => addends.ofCategory(start + index))];
    const rows = graph.lookUp(input, categories, [...table.keys()].slice(1));
    const added = graph.apply('Gather', [graph.doubles(table.flat(), [table.length, bases.length]), rows]);
    return graph.apply('Add', [sum, added]);
  }, graph.doubles(bases));
}
