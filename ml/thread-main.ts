// The entry point of a thread started by `inThreads`.
import { parentPort, workerData } from 'node:worker_threads';
import type { Runner } from './threads.js';

const { module, name, shared } = workerData as { module: string; name: string; shared: never };
const runners = (await import(module)) as Record<string, Runner>;
const run = runners[name]!(shared);
parentPort!.on('message', (task) => parentPort!.postMessage(run(task as never)));
