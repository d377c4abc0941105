// A model as an ONNX file that needs no preparation of its input; docs/prediction.md describes its ports.
import { ModelError } from '../errors.js';
import type { Model, ModelKind } from '../model.js';
import { encodeModel } from './encode.js';
import { Graph } from './graph.js';
import { kmeansGraph, linearGraph, logisticGraph } from './terms.js';
import { ensembleGraph } from './trees.js';

/** Each gives a row of numbers for each input row: its value, its probabilities, or its distances from the centres. */
const translators: Record<ModelKind, (graph: Graph, fitted: never) => string> = {
  linear: linearGraph,
  logistic: logisticGraph,
  decision_tree: ensembleGraph,
  random_forest: ensembleGraph,
  gradient_boosting: ensembleGraph,
  kmeans: kmeansGraph,
};

const MAX_PROTOBUF_BYTES = 2 ** 31 - 1;

export function toOnnx(model: Model): Uint8Array {
  const { fitted, ...description } = model;
  const graph = new Graph(
    model.features.map(({ name, type }) => ({ name, type: type === 'text' ? 'string' : 'float' })),
  );
  addOutputs(graph, model, translators[model.kind](graph, fitted as never));
  const bytes = encodeModel(model.kind, graph, { cupel: JSON.stringify(description) });
  if (bytes.length > MAX_PROTOBUF_BYTES)
    throw new ModelError(
      'The model is over 2 GiB, the limit of an ONNX file. Train fewer or shallower trees.',
    );
  return bytes;
}

function addOutputs(graph: Graph, { target, classes, classType }: Model, values: string): void {
  const name = 'prediction';
  const inEachRow = { axis: { int: 1 }, keepdims: { int: 0 } };
  if (target === undefined)
    return graph.output({ name, type: 'int64' }, graph.apply('ArgMin', [values], inEachRow));
  if (!classes) return graph.output({ name, type: 'double' }, graph.fromColumn(values));

  const likeliest = graph.apply('ArgMax', [values], inEachRow);
  if (classType === 'boolean') graph.output({ name, type: 'bool' }, graph.cast(likeliest, 'bool'));
  else {
    const names = graph.constant({ type: 'string', shape: [classes.length], values: classes });
    graph.output({ name, type: 'string' }, graph.apply('Gather', [names, likeliest]));
  }
  graph.output({ name: 'probabilities', type: 'double', width: classes.length }, values);
}
