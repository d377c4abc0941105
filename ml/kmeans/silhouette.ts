import { forEachBlock } from '../linear/design.js';
import { mean } from '../metrics.js';
import type { Points } from './space.js';

/** As scikit-learn defines it, for the rows of a sample. There is none if they all fall in one cluster. */
export function silhouette(sample: Points, clusters: Int32Array, k: number): number | undefined {
  const sizes = new Float64Array(k);
  for (const cluster of clusters) sizes[cluster]!++;
  if (sizes.includes(clusters.length)) return undefined;

  const sums = sumDistances(sample, clusters, k);
  const silhouettes = Float64Array.from(clusters, (own, row) => {
    if (sizes[own] === 1) return 0;
    const within = sums[row * k + own]! / (sizes[own]! - 1);
    const beside = sizes.reduce(
      (least, size, other) =>
        other === own || size === 0 ? least : Math.min(least, sums[row * k + other]! / size),
      Infinity,
    );
    return (beside - within) / Math.max(within, beside);
  });
  return mean(silhouettes);
}

/** For each row, the sum of its distances from the rows of each cluster. */
function sumDistances({ space, columns, rows }: Points, clusters: Int32Array, k: number): Float64Array {
  const features = columns.length;
  const terms = new Int32Array(clusters.length * features);
  const values = new Float64Array(terms.length);
  forEachBlock(space.encodings, columns, rows, (blocks, start, count) => {
    blocks.forEach((block, feature) => {
      for (let i = 0, at = start * features + feature; i < count; i++, at += features) {
        terms[at] = block.terms[i]!;
        values[at] = block.values[i]! * space.scales[feature]!;
      }
    });
  });

  const sums = new Float64Array(clusters.length * k);
  for (let a = 0; a < clusters.length; a++) {
    for (let b = 0; b < a; b++) {
      let squared = 0;
      for (let i = a * features, j = b * features, end = i + features; i < end; i++, j++) {
        const x = values[i]!;
        const y = values[j]!;
        squared += terms[i] === terms[j] ? (x - y) * (x - y) : x * x + y * y;
      }
      const distance = Math.sqrt(squared);
      sums[a * k + clusters[b]!]! += distance;
      sums[b * k + clusters[a]!]! += distance;
    }
  }
  return sums;
}
