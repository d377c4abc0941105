import { fork } from 'node:child_process';
import { once } from 'node:events';
import { createInterface } from 'node:readline';
import { endTree, newMark } from '../activities/process-tree.js';
import type { OperatorName } from '../schemas/operators/index.js';
import type { StepReply } from '../schemas/step.js';
import type { Job, RunnerMessage } from './runner-protocol.js';

export type RunnerEvent = Exclude<RunnerMessage, { kind: 'reply' }>;

/** The worker's handle on one process that runs steps. */
export interface Runner {
  pid: number | undefined;
  /** Ends with a failure if the process dies. */
  perform(job: Job, onEvent: (event: RunnerEvent) => void): Promise<StepReply>;
  isFit(): boolean;
  /** Ends the process and all that it started. */
  kill(): Promise<void>;
}

/** It loads what `operators` need while it waits for its first step. */
export function startRunner(operators: OperatorName[] = []): Runner {
  const mark = newMark();
  const child = fork(new URL('runner-main.js', import.meta.url), [mark, ...operators], {
    // A session of its own, by which a step's tree is traced, and so that Ctrl-C reaches only the worker.
    detached: process.platform !== 'win32',
    stdio: ['ignore', 'pipe', 'pipe', 'ipc'],
    execArgv: [],
    // A running query holds one of libuv's threads, and file access needs others.
    env: { UV_THREADPOOL_SIZE: '16', ...process.env, [mark]: '1' },
  });
  let listener: ((message: RunnerMessage) => void) | undefined;
  let fit = true;

  const death = once(child, 'exit')
    .then(
      ([code, signal]) => obituary(code as number | null, signal as string | null),
      (error: Error): StepReply => ({
        failure: { kind: 'crashed', message: `Its process could not start: ${error.message}` },
      }),
    )
    .finally(() => (fit = false));
  // However it ends, what it started must not go on alone.
  child.on('exit', () => endTree(child.pid!, mark));
  child.on('message', (message: RunnerMessage) => listener?.(message));
  for (const input of [child.stdout, child.stderr]) {
    if (input)
      createInterface({ input }).on('line', (message) => listener?.({ kind: 'log', level: 'info', message }));
  }

  return {
    pid: child.pid,
    isFit: () => fit,
    perform: (job, onEvent) =>
      new Promise((resolve) => {
        listener = (message) => {
          if (message.kind !== 'reply') return onEvent(message);
          fit &&= !message.worn;
          resolve(message.reply);
        };
        void death.then(resolve);
        // If the process is gone, `death` says why.
        child.send(job, () => undefined);
      }),
    async kill() {
      fit = false;
      const isAlive = child.exitCode === null && child.signalCode === null;
      if (isAlive && child.pid !== undefined) endTree(child.pid, mark);
      await death;
    },
  };
}

function obituary(code: number | null, signal: string | null): StepReply {
  if (!signal) return { failure: { kind: 'failed', message: `Its process exited with code ${code}.` } };
  const hint = signal === 'SIGKILL' ? ' If the machine ran out of memory, lower CUPEL_MEMORY.' : '';
  return { failure: { kind: 'crashed', message: `Its process was killed by ${signal}.${hint}` } };
}
