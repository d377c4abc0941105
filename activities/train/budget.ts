import type { Search } from '../../ml/grid.js';
import { type Load, memoryFor } from '../../ml/memory.js';
import { train } from '../../schemas/operators/train.js';
import { MEMORY_SHARES } from '../../schemas/operators/traits.js';
import { type Task, TaskError } from '../operator.js';
import { plural } from '../wording.js';

const MB = 2 ** 20;
/** Node, DuckDB and the Parquet reader, once they have been used. */
const PROCESS_BYTES = 300 * MB;

/** Refuses a task that even one thread could not do in its memory. */
export function checkMemory({ budget }: Task, load: Load, searches: Search[]): void {
  const bytes = needs(load, searches, 1);
  if (bytes <= budget.memory) return;
  throw new TaskError(
    `Training on ${plural(load.allRows, 'row')} of ${plural(load.features, 'feature')} needs ` +
      `${Math.ceil(bytes / MB)} MB of memory, but has ${Math.floor(budget.memory / MB)} MB. ` +
      `Set ${settingFor(bytes)} or more, set sample, or use fewer features.`,
  );
}

/** The most threads with which training fits in the task's memory. */
export function threadsFor(task: Task, load: Load, searches: Search[]): number {
  const { budget, log } = task;
  checkMemory(task, load, searches);
  let { threads } = budget;
  while (needs(load, searches, threads) > budget.memory) threads--;
  if (threads < budget.threads) {
    const setting = settingFor(needs(load, searches, budget.threads));
    log.warn(
      `Using ${threads} of ${budget.threads} threads, to fit in memory. All would fit with ${setting}.`,
    );
  }
  return threads;
}

function needs(load: Load, searches: Search[], threads: number): number {
  const bytes = memoryFor(load, searches, threads);
  // A small budget must still do for a small table, so the process counts for no more than a third of the rest.
  return bytes + Math.min(PROCESS_BYTES, bytes / 3);
}

function settingFor(bytes: number): string {
  return `CUPEL_MEMORY=${Math.ceil((bytes * MEMORY_SHARES) / train.memoryShares / MB)}MB`;
}
