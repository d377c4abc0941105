// Validation. Many settings are prefixes of one larger ensemble, and one pass over the rows scores them all.
import type { Range } from '../cells.js';
import type { Job } from '../learner.js';
import { logLoss } from '../metrics.js';
import { inThreads } from '../threads.js';
import { addTrees, type Ensemble, type Sum, toPredictions } from './ensemble.js';
import { chunksOf, packForThreads, type PackedRows, sliceRows, targetsOf } from './packed-rows.js';

/** A smaller ensemble within a larger: its first `trees` trees, cut at `depth`. */
export interface Prefix {
  trees: number;
  depth: number;
  scale: number;
}

/** Settings that differ only in the keys `nested` share one ensemble: that of the largest of each. */
export function familiesOf<P extends Record<K, number>, K extends string>(
  grid: P[],
  nested: K[],
): { largest: P; members: P[] }[] {
  const families = new Map<string, P[]>();
  const withNested = (params: P, valueOf: (key: K) => number): P => ({
    ...params,
    ...Object.fromEntries(nested.map((key) => [key, valueOf(key)])),
  });
  for (const params of grid) {
    const key = JSON.stringify(withNested(params, () => 0));
    families.set(key, [...(families.get(key) ?? []), params]);
  }
  return [...families.values()].map((members) => ({
    largest: withNested(members[0]!, (key) => Math.max(...members.map((params) => params[key]))),
    members,
  }));
}

/** The mean loss of each prefix. */
export async function scorePrefixes(
  { data, threads }: Job,
  ensemble: Ensemble,
  rows: Range,
  prefixes: Prefix[],
): Promise<number[]> {
  const packed = packForThreads(data, ensemble.binnings, [rows]);
  const byChunk = await inThreads({
    module: import.meta.url,
    runner: prefixScorer,
    shared: { packed, sum: ensemble, prefixes },
    tasks: chunksOf(packed.rows),
    threads,
  });
  return prefixes.map((_, i) => byChunk.reduce((total, losses) => total + losses[i]!, 0) / packed.rows);
}

interface Scoring {
  packed: PackedRows;
  sum: Sum;
  prefixes: Prefix[];
}

/** Gives the function that totals each prefix's loss over a chunk of rows. */
export function prefixScorer({ packed, sum, prefixes }: Scoring): (chunk: Range) => number[] {
  const rising = (key: keyof Prefix): number[] =>
    [...new Set(prefixes.map((prefix) => prefix[key]))].sort((a, b) => a - b);
  return (chunk) => {
    const rows = sliceRows(packed, chunk);
    const targets = targetsOf(rows);
    const losses: number[] = [];
    const byDepth = new Map(
      rising('depth').map((depth) => [depth, new Float64Array(rows.rows * sum.base.length)]),
    );
    let added = 0;
    for (const size of rising('trees')) {
      addTrees(sum, { start: added, end: size }, rows, byDepth);
      added = size;
      prefixes.forEach(({ trees, depth, scale }, index) => {
        if (trees === size)
          losses[index] = totalLoss(targets, toPredictions({ ...sum, scale }, byDepth.get(depth)!));
      });
    }
    return losses;
  };
}

/** Squared error, or log loss where a row has a probability for each class. */
export function totalLoss(targets: Float64Array, predictions: Float64Array): number {
  const classes = predictions.length / targets.length;
  let total = 0;
  for (let row = 0; row < targets.length; row++) {
    if (classes === 1) total += (predictions[row]! - targets[row]!) ** 2;
    else total += logLoss(predictions[row * classes + targets[row]!]!);
  }
  return total;
}
