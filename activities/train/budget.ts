import type { Search } from '../../ml/grid.js';
import { type Load, memoryFor } from '../../ml/memory.js';
import { train } from '../../schemas/operators/train.js';
import { MEMORY_SHARES } from '../../schemas/operators/traits.js';
import { type Task, TaskError } from '../operator.js';
import { plural } from '../wording.js';

const MB = 2 ** 20;
/** Node, DuckDB and the Parquet reader, once they have been used. */
const PROCESS_BYTES = 300 * MB;

/** The most threads with which training fits in the task's memory. */
export function threadsFor({ budget, log }: Task, load: Load, searches: Search[]): number {
  // A small budget must still do for a small table, so the process counts for no more than a third of the rest.
  const needs = (threads: number): number => {
    const bytes = memoryFor(load, searches, threads);
    return bytes + Math.min(PROCESS_BYTES, bytes / 3);
  };
  let { threads } = budget;
  while (threads > 1 && needs(threads) > budget.memory) threads--;
  const setting = (count: number): string =>
    `CUPEL_MEMORY=${Math.ceil((needs(count) * MEMORY_SHARES) / train.memoryShares / MB)}MB`;
  if (needs(threads) > budget.memory) {
    throw new TaskError(
      `Training on ${plural(load.rows + load.testRows, 'row')} of ${plural(load.features, 'feature')} needs ` +
        `${Math.ceil(needs(1) / MB)} MB of memory, but has ${Math.floor(budget.memory / MB)} MB. ` +
        `Set ${setting(1)} or more, or use fewer rows or features.`,
    );
  }
  if (threads < budget.threads) {
    log.warn(
      `Using ${threads} of ${budget.threads} threads, to fit in memory. All would fit with ${setting(budget.threads)}.`,
    );
  }
  return threads;
}
