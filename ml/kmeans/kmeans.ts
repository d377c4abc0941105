import { countRows, type Range, spreadOver } from '../cells.js';
import type { Column } from '../dataset.js';
import { ModelError } from '../errors.js';
import { type Job, type Learner, toShares } from '../learner.js';
import { learnEncodings, mostTerms } from '../linear/design.js';
import { momentsOf, termsOf } from '../linear/terms.js';
import { mean } from '../metrics.js';
import { keyOf, mix } from '../random.js';
import { seedCentres, settle } from './lloyd.js';
import { silhouette } from './silhouette.js';
import { type Centre, forEachNearest, type Points, type Space } from './space.js';

export interface KMeansParams {
  k: number;
  restarts: number;
  max_iter: number;
  standardise: boolean;
}

export interface KMeans extends Space {
  /** The largest cluster's first. */
  centres: Centre[];
  /** The centre of all training rows. */
  middle: Centre;
  importances: number[];
}

/** Restarts compete on this many rows, and only the winner goes on to the rest. */
const RESTART_ROWS = 50_000;
/** A silhouette takes the distance between every two rows. */
const SILHOUETTE_ROWS = 5000;

export const kmeans: Learner<KMeansParams, KMeans> = {
  solves: ['clustering'],
  separateTrials: true,

  defaults: () => ({ k: 8, restarts: 10, max_iter: 300, standardise: true }),

  memory: (shape, grid) =>
    Math.min(shape.rows, RESTART_ROWS) * (6 * shape.features + 100) +
    32 * mostTerms(shape) * Math.max(...grid.map(({ k }) => k)),

  countTrees: () => 0,

  // Inertia falls with every added cluster, so it cannot choose k.
  validate: (job, { fit, score }, grid) =>
    grid.map((params) => 1 - (silhouetteOf(fitKMeans(job, fit, params), job.data.columns, score) ?? 0)),

  fit: fitKMeans,

  predict: clustersOf,

  importance: ({ importances }) => importances.map((importance) => ({ importance })),
};

function fitKMeans({ data, seed }: Job, rows: Range[], params: KMeansParams): KMeans {
  const { k, max_iter } = params;
  const count = countRows(rows);
  if (k > count) throw new ModelError(`k is ${k}, but there are only ${count} rows to make clusters of`);

  const encodings = learnEncodings(data, rows);
  const ranges = termsOf(encodings);
  const { means, deviations } = momentsOf(encodings, data.columns, rows);
  // Text is left alone: standardised, its rarest values would outweigh all else.
  const scales = ranges.map(({ start }, feature) => {
    if (!('median' in encodings[feature]!)) return 1;
    return deviations[start] === 0 ? 0 : params.standardise ? 1 / deviations[start]! : 1;
  });
  const middle = means.map((value, term) => value * scales[ranges.findIndex(({ end }) => term < end)]!);

  const points = { space: { encodings, scales }, columns: data.columns, rows };
  const sample = sampleOf(points, Math.max(RESTART_ROWS, k));
  const restart = (number: number): ReturnType<typeof settle> =>
    settle(sample, seedCentres(sample, k, mix(keyOf(seed, 'kmeans'), number)), max_iter);
  let best = restart(0);
  for (let number = 1; number < params.restarts; number++) {
    const next = restart(number);
    if (next.inertia < best.inertia) best = next;
  }
  const { centres, sizes } = count > countRows(sample.rows) ? settle(points, best.centres, max_iter) : best;

  const spreads = ranges.map(({ start, end }) => {
    let between = 0;
    centres.forEach((centre, cluster) => {
      for (let term = start; term < end; term++)
        between += sizes[cluster]! * (centre[term]! - middle[term]!) ** 2;
    });
    return between;
  });
  const bySize = [...centres.keys()]
    .sort((a, b) => sizes[b]! - sizes[a]!)
    .map((cluster) => centres[cluster]!);
  return { encodings, scales, centres: bySize, middle, importances: toShares(spreads) };
}

function sampleOf({ space, columns, rows }: Points, limit: number): Points {
  const chosen = spreadOver(rows, limit);
  return {
    space,
    columns: columns.map((column) => ({
      ...column,
      values: Float32Array.from(chosen, (row) => column.values.subarray(row, row + 1)[0]!),
    })),
    rows: [{ start: 0, end: chosen.length }],
  };
}

function clustersOf(model: KMeans, columns: Column[], rows: Range): Float64Array {
  const all = new Float64Array(countRows([rows]));
  forEachNearest({ space: model, columns, rows: [rows] }, model.centres, ({ start, clusters }) => {
    all.set(clusters, start - rows.start);
  });
  return all;
}

/** The sum of the rows' squared distances from the nearest of `centres`. */
export function inertiaOf(space: Space, centres: Centre[], columns: Column[], rows: Range): number {
  let inertia = 0;
  forEachNearest({ space, columns, rows: [rows] }, centres, ({ distances }) => {
    inertia += mean(distances) * distances.length;
  });
  return inertia;
}

export function silhouetteOf(model: KMeans, columns: Column[], rows: Range): number | undefined {
  const sample = sampleOf({ space: model, columns, rows: [rows] }, SILHOUETTE_ROWS);
  const clusters = Int32Array.from(clustersOf(model, sample.columns, sample.rows[0]!));
  return silhouette(sample, clusters, model.centres.length);
}
