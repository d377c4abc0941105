// Predicts a whole dataset, with its chunks shared among threads.
import type { Range } from '../cells.js';
import type { Dataset } from '../dataset.js';
import { inThreads } from '../threads.js';
import { addTrees, type Ensemble, predictEnsemble, type Sum, toPredictions } from './ensemble.js';
import { chunksOf, type PackedRows, packForThreads, sliceRows } from './packed-rows.js';

/** Gives the same numbers as `predictEnsemble`. */
export async function predictAll(ensemble: Ensemble, data: Dataset, threads: number): Promise<Float64Array> {
  const rows = { start: 0, end: data.target.length };
  const tasks = chunksOf(rows.end);
  if (Math.min(threads, tasks.length) < 2) return predictEnsemble(ensemble, data.columns, rows);
  const packed = packForThreads(data, ensemble.binnings, [rows]);
  const sums = new Float64Array(new SharedArrayBuffer(8 * rows.end * ensemble.base.length));
  await inThreads({
    module: import.meta.url,
    runner: chunkAdder,
    shared: { packed, sum: ensemble, sums },
    tasks,
    threads,
  });
  return toPredictions(ensemble, sums);
}

interface Adding {
  packed: PackedRows;
  sum: Sum;
  sums: Float64Array;
}

export function chunkAdder({ packed, sum, sums }: Adding): (chunk: Range) => void {
  const scores = sum.base.length;
  return (chunk) => {
    const own = sums.subarray(chunk.start * scores, chunk.end * scores);
    addTrees(sum, { start: 0, end: sum.trees.length }, sliceRows(packed, chunk), own);
  };
}
