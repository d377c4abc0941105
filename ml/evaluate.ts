import { release } from './buffers.js';
import { load } from './cells.js';
import type { Column, Dataset } from './dataset.js';
import { inertiaOf, type KMeans, silhouetteOf } from './kmeans/kmeans.js';
import { likeliest, mean, scoreClasses, scoreRegression, type Scores } from './metrics.js';
import { learnerOf, type Model, predict } from './model.js';

export interface Evaluation {
  /** Absent if there are no rows to score. */
  scores?: Scores;
  /** Of the trivial model: the training rows' mean, their share of each class, or one cluster. */
  baseline?: Scores;
  /** For each sampled row: its value, its cluster, or the index of its likeliest class. */
  predictions: Float64Array;
  /** With classes, the probability of each, for one sampled row after another. */
  probabilities?: Float64Array;
}

/** What the trivial model says of every row, as `predict` would for one. */
export function priorOf(target: Float64Array, classes: string[] | undefined): Float64Array {
  if (!classes) return Float64Array.of(mean(target));
  const counts = new Float64Array(classes.length);
  for (let row = 0; row < target.length; row++) counts[target[row]!]!++;
  return counts.map((count) => count / target.length);
}

export async function evaluate(
  model: Model,
  data: Dataset,
  prior: Float64Array,
  sample: Uint32Array,
  threads: number,
): Promise<Evaluation> {
  if (data.target.length === 0) return { predictions: new Float64Array() };
  const predicted =
    (await learnerOf(model.kind).predictAll?.(model.fitted, data, threads)) ??
    predict(model, data.columns, { start: 0, end: data.target.length });
  const width = prior.length;
  const kept = new Float64Array(sample.length * width);
  sample.forEach((row, index) => kept.set(predicted.subarray(row * width, (row + 1) * width), index * width));
  const target = load(data.target);
  const scored = score(model, data.columns, target, predicted, prior);
  release(predicted, target);
  if (!model.classes) return { ...scored, predictions: kept };
  const predictions = Float64Array.from(sample, (_, row) => likeliest(kept, row, width));
  return { ...scored, predictions, probabilities: kept };
}

function score(
  model: Model,
  columns: Column[],
  target: Float64Array,
  predicted: Float64Array,
  prior: Float64Array,
): Pick<Evaluation, 'scores' | 'baseline'> {
  if (model.classes) {
    const { length } = model.classes;
    return { scores: scoreClasses(target, predicted, length), baseline: scoreClasses(target, prior, length) };
  }
  if (model.target !== undefined) {
    return { scores: scoreRegression(target, predicted), baseline: scoreRegression(target, prior[0]!) };
  }
  const [fitted, rows] = [model.fitted as KMeans, { start: 0, end: target.length }];
  return {
    scores: {
      inertia: inertiaOf(fitted, fitted.centres, columns, rows),
      silhouette: silhouetteOf(fitted, columns, rows),
    },
    baseline: { inertia: inertiaOf(fitted, [fitted.middle], columns, rows), silhouette: undefined },
  };
}
