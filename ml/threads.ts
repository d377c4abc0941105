import { once } from 'node:events';
import { Worker } from 'node:worker_threads';

/** A module export that prepares a thread from what all tasks share, and returns the function that does one. */
export type Runner = (shared: never, thread: number) => (task: never) => unknown;
type Task<R extends Runner> = Parameters<ReturnType<R>>[0];
type Result<R extends Runner> = ReturnType<ReturnType<R>>;

export interface Team<R extends Runner> {
  /** The URL of the module that exports `runner`. */
  module: string;
  runner: R;
  /** Copied to each thread, except for what lies in a SharedArrayBuffer. */
  shared: Parameters<R>[0];
  threads: number;
}

/** Has one thread do a task. It takes the next only when that is done. */
export type Ask<R extends Runner> = (task: Task<R>) => Promise<Result<R>>;

/** Starts threads, which last as long as `use` does. */
export async function withThreads<R extends Runner>(
  { module, runner, shared, threads }: Team<R>,
  use: (team: Ask<R>[]) => Promise<unknown>,
): Promise<void> {
  const workers = Array.from(
    { length: threads },
    (_, thread) =>
      new Worker(new URL('./thread-main.js', import.meta.url), {
        workerData: { module, name: runner.name, shared, thread },
        execArgv: [],
      }),
  );
  try {
    await use(
      workers.map((worker) => async (task) => {
        worker.postMessage(task);
        const [result] = (await once(worker, 'message')) as [Result<R>];
        return result;
      }),
    );
  } finally {
    await Promise.all(workers.map((worker) => worker.terminate()));
  }
}

export interface Work<R extends Runner> extends Team<R> {
  tasks: Task<R>[];
  /** Asked just before a task would start. A task that is done elsewhere has no result here. */
  isDone?(task: Task<R>): Promise<boolean>;
  onResult?(result: Result<R>, index: number): Promise<void>;
}

/** Does each task on whichever thread is free, and gives the results in the order of the tasks. */
export async function inThreads<R extends Runner>(work: Work<R>): Promise<Result<R>[]> {
  const { tasks } = work;
  const results: Result<R>[] = [];
  let next = 0;

  async function feed(ask: Ask<R>): Promise<void> {
    // The thread starts its next task while its last result is dealt with, such as by saving it.
    let handling: Promise<void> | undefined;
    while (next < tasks.length) {
      const index = next++;
      const task = tasks[index]!;
      if (await work.isDone?.(task)) continue;
      const [result] = await Promise.all([ask(task), handling]);
      results[index] = result;
      handling = work.onResult?.(result, index);
      // It may fail before it is awaited.
      handling?.catch(() => undefined);
    }
    await handling;
  }

  await withThreads({ ...work, threads: Math.min(work.threads, tasks.length) }, (team) =>
    Promise.all(team.map(feed)),
  );
  return results;
}
