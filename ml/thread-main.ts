// The entry point of a thread started by `withThreads`.
import { parentPort, workerData } from 'node:worker_threads';
import type { Runner } from './threads.js';

const { module, name, shared, thread } = workerData as {
  module: string;
  name: string;
  shared: never;
  thread: number;
};
const runners = (await import(module)) as Record<string, Runner>;
const run = runners[name]!(shared, thread);
parentPort!.on('message', (task) => parentPort!.postMessage(run(task as never)));
