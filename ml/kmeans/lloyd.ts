import { countRows } from '../cells.js';
import { ModelError } from '../errors.js';
import { mean } from '../metrics.js';
import { mix } from '../random.js';
import {
  addRows,
  type Centre,
  centreAt,
  distancesTo,
  forEachNearest,
  originOf,
  type Points,
} from './space.js';

export interface Clustering {
  centres: Centre[];
  /** The rows in each cluster, and the sum of their squared distances, before the centres last moved. */
  sizes: number[];
  inertia: number;
}

/** Greedy k-means++: each centre is the best of a few rows, drawn in proportion to their squared distance. */
export function seedCentres(sample: Points, k: number, key: number): Centre[] {
  let draws = 0;
  const uniform = (): number => (mix(key, draws++) >>> 0) / 2 ** 32;
  const centres = [centreAt(sample, Math.floor(uniform() * countRows(sample.rows)))];
  let distances = distancesTo(sample, centres);
  while (centres.length < k) {
    const total = mean(distances) * distances.length;
    if (total === 0) {
      throw new ModelError(
        `k is ${k}, but the ${distances.length} rows that centres are drawn from have only ${centres.length} different sets of values`,
      );
    }
    const candidates = Array.from({ length: 2 + Math.floor(Math.log(k)) }, () => {
      let [left, row] = [uniform() * total, 0];
      while (row < distances.length - 1 && (left -= distances[row]!) >= 0) row++;
      const centre = centreAt(sample, row);
      const nearer = distancesTo(sample, [centre]).map((own, i) => Math.min(own, distances[i]!));
      return { centre, nearer, cost: mean(nearer) };
    });
    const best = candidates.reduce((a, b) => (b.cost < a.cost ? b : a));
    centres.push(best.centre);
    distances = best.nearer;
  }
  return centres;
}

/** The centres have settled once a step gains less than this share of the inertia. */
const TOLERANCE = 1e-5;

/** Lloyd's algorithm: moves each centre to the mean of its rows, over and over. One without rows stays put. */
export function settle(points: Points, start: Centre[], maxSteps: number): Clustering {
  let last: Clustering = { centres: start, sizes: [], inertia: Infinity };
  for (let step = 0; step < maxSteps; step++) {
    const sums = start.map(() => originOf(points.space));
    const sizes = start.map(() => 0);
    let inertia = 0;
    forEachNearest(points, last.centres, ({ blocks, clusters, distances }) => {
      addRows(points.space, blocks, clusters, sums);
      for (let i = 0; i < clusters.length; i++) sizes[clusters[i]!]!++;
      inertia += mean(distances) * distances.length;
    });
    const centres = last.centres.map((centre, cluster) =>
      sizes[cluster] === 0 ? centre : sums[cluster]!.map((sum) => sum / sizes[cluster]!),
    );
    const gain = last.inertia - inertia;
    last = { centres, sizes, inertia };
    if (gain <= TOLERANCE * inertia) break;
  }
  return last;
}
