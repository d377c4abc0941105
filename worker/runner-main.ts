// The process in which steps run, one at a time. The worker stays free to heartbeat, and can end any step by killing it.
import fs from 'node:fs';
import path from 'node:path';
import { performStep } from '../activities/engine/perform-step.js';
import { endTree } from '../activities/process-tree.js';
import { registry } from '../activities/registry.js';
import { loadDuckDB } from '../lake/duckdb.js';
import { openStore } from '../lake/open-store.js';
import type { Store } from '../lake/store.js';
import { type OperatorName, traitsOf } from '../schemas/operators/index.js';
import type { StepReply } from '../schemas/step.js';
import { pacer } from './pace.js';
import { explainLackOfRoom } from './room.js';
import type { Job, RunnerMessage } from './runner-protocol.js';

const WORN_BYTES = 600 * 2 ** 20;
const SAVED_WORK = /\/_work\/[^/]+\/(pieces|checkpoints)\//;
const worker = process.ppid;
const [mark, ...expected] = process.argv.slice(2) as [string, ...OperatorName[]];

/** Nobody is left to hear the result. */
function dieWithWorker(): void {
  endTree(process.pid, mark);
  process.kill(process.pid, 'SIGKILL');
}

function send(message: RunnerMessage): void {
  // A step that never yields would not see the 'disconnect' event.
  if (process.ppid !== worker) dieWithWorker();
  process.send?.(message);
}

function tellingOfSaves(store: Store): Store {
  return {
    ...store,
    async write(key, data) {
      await store.write(key, data);
      if (SAVED_WORK.test(key)) send({ kind: 'saved' });
    },
  };
}

async function perform({ request, home, lake, scratch, budget }: Job): Promise<StepReply> {
  const store = openStore(lake, scratch);
  try {
    fs.mkdirSync(scratch, { recursive: true });
    // SQL that opens files, and users' scripts, find them relative to the DAG file.
    process.chdir(path.dirname(request.run.file));
    return await performStep(request, {
      store: tellingOfSaves(store),
      home,
      scratch,
      budget,
      log: {
        info: (message) => send({ kind: 'log', level: 'info', message }),
        warn: (message) => send({ kind: 'log', level: 'warn', message }),
      },
      beginPart: () => send({ kind: 'part' }),
      progress: pacer((progress) => send({ kind: 'progress', progress })),
    });
  } catch (error) {
    const {
      message = String(error),
      stack,
      permanent,
    } = Object(error) as Partial<Error> & { permanent?: boolean };
    const noRoom = permanent ? undefined : explainLackOfRoom(message);
    if (noRoom) return { failure: { kind: 'failed', message: noRoom } };
    // An error that says whether it is permanent was foreseen. For any other, the log gets the trace.
    if (permanent === undefined && stack) send({ kind: 'log', level: 'error', message: stack });
    return { failure: { kind: permanent ? 'permanent' : 'failed', message } };
  } finally {
    // A cache that cannot be trimmed now is no reason to fail finished work.
    await store.release().catch(() => undefined);
  }
}

process.on('disconnect', dieWithWorker);
// A service manager may send this to every process at once. It is for the worker to say when a step stops.
process.on('SIGTERM', () => undefined);
process.on('message', (job: Job) => {
  void perform(job).then((reply) =>
    send({ kind: 'reply', reply, worn: process.memoryUsage.rss() > WORN_BYTES }),
  );
});

// What cannot be loaded is for the step that needs it to report.
void Promise.allSettled(
  expected.map(async (operator) => {
    await registry[operator]();
    if (traitsOf(operator).memoryShares > 0) loadDuckDB();
  }),
);
