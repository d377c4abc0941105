import { once } from 'node:events';
import { Worker } from 'node:worker_threads';

/** A module export that prepares a thread from what all tasks share, and returns the function that does one. */
export type Runner = (shared: never) => (task: never) => unknown;

export interface Work<R extends Runner> {
  /** The URL of the module that exports `runner`. */
  module: string;
  runner: R;
  /** Copied to each thread, except for what lies in a SharedArrayBuffer. */
  shared: Parameters<R>[0];
  tasks: Parameters<ReturnType<R>>[0][];
  threads: number;
  onResult?(result: ReturnType<ReturnType<R>>, index: number): Promise<void>;
}

/** Does the tasks on worker threads, and gives their results in the order of the tasks. */
export async function inThreads<R extends Runner>(work: Work<R>): Promise<ReturnType<ReturnType<R>>[]> {
  type Result = ReturnType<ReturnType<R>>;
  const { module, runner, shared, tasks, threads } = work;
  const results: Result[] = [];
  let next = 0;

  async function feed(worker: Worker): Promise<void> {
    // The thread starts its next task while its last result is dealt with, such as by saving it.
    let handling: Promise<void> | undefined;
    while (next < tasks.length) {
      const index = next++;
      worker.postMessage(tasks[index]);
      const [[result]] = await Promise.all([once(worker, 'message') as Promise<[Result]>, handling]);
      results[index] = result;
      handling = work.onResult?.(result, index);
    }
    await handling;
  }

  const workers = Array.from(
    { length: Math.min(threads, tasks.length) },
    () =>
      new Worker(new URL('./thread-main.js', import.meta.url), {
        workerData: { module, name: runner.name, shared },
        execArgv: [],
      }),
  );
  try {
    await Promise.all(workers.map(feed));
    return results;
  } finally {
    await Promise.all(workers.map((worker) => worker.terminate()));
  }
}
