import type { Range } from '../dataset.js';
import type { PackedRows } from './packed-rows.js';
import { addPredictions, type Tree } from './tree.js';

/** A smaller forest within a larger: its first `trees` trees, cut at `depth`. */
export interface Prefix {
  trees: number;
  depth: number;
}

/** Fixed, so that errors are summed in the same order on any number of threads. */
export const CHUNK_ROWS = 16_384;

export function chunksOf(rows: number): Range[] {
  return Array.from({ length: Math.ceil(rows / CHUNK_ROWS) }, (_, chunk) => ({
    start: chunk * CHUNK_ROWS,
    end: Math.min(rows, (chunk + 1) * CHUNK_ROWS),
  }));
}

interface Scoring {
  packed: PackedRows;
  trees: Tree[];
  prefixes: Prefix[];
}

/** Gives the function that sums each prefix's squared errors over a chunk of rows. */
export function prefixScorer({ packed, trees, prefixes }: Scoring): (chunk: Range) => number[] {
  const floats = new Float32Array(packed.buffer);

  function squaredError(sums: Float64Array, count: number, start: number): number {
    let total = 0;
    for (let i = 0; i < sums.length; i++) {
      const error = sums[i]! / count - floats[(start + i + 1) * packed.words - 1]!;
      total += error * error;
    }
    return total;
  }

  return ({ start, end }) => {
    const errors: number[] = [];
    for (const depth of new Set(prefixes.map((prefix) => prefix.depth))) {
      const sums = new Float64Array(end - start);
      let added = 0;
      const bySize = prefixes.filter((prefix) => prefix.depth === depth).sort((a, b) => a.trees - b.trees);
      for (const prefix of bySize) {
        while (added < prefix.trees) addPredictions(trees[added++]!, depth, packed, start, sums);
        errors[prefixes.indexOf(prefix)] = squaredError(sums, added, start);
      }
    }
    return errors;
  };
}
