import { randomUUID } from 'node:crypto';
import { setMaxListeners } from 'node:events';
import { setTimeout } from 'node:timers/promises';
import type { Plan } from '../schemas/plan.js';
import { PENDING, type RunInput, type RunStatus } from '../schemas/run.js';
import { interpret } from '../workflows/interpret.js';
import type { Executor } from './executor.js';

export interface InProcessRun {
  status(): RunStatus;
  ended: Promise<RunStatus>;
  cancel(): void;
}

/** Drives the interpreter with plain promises and timers in place of Temporal. */
export function runInProcess(runId: string, plan: Plan, input: RunInput, executor: Executor): InProcessRun {
  const { dag, file, params, notices } = plan;
  const cancellation = new AbortController();
  const { signal } = cancellation;
  setMaxListeners(0, signal);
  const tasks = Object.fromEntries(plan.tasks.map(({ id }) => [id, PENDING]));
  const status = (): RunStatus => ({
    runId,
    dag,
    engine: 'in-process',
    state: 'running',
    notices,
    tasks: { ...tasks },
  });

  const run = {
    id: runId,
    key: randomUUID(),
    time: new Date().toISOString(),
    force: input.force === true,
    dag,
    file,
    params,
  };
  const ending = interpret(plan, run, {
    now: Date.now,
    isCancelled: () => signal.aborted,
    sleep: (milliseconds) => setTimeout(milliseconds, undefined, { signal }).catch(() => undefined),
    report: (id, taskStatus) => (tasks[id] = taskStatus),
    perform(request) {
      const { id } = request.task;
      return executor.perform(request, {
        signal,
        onProgress: (progress) => {
          if (request.step.kind === 'start') tasks[id] = { ...(tasks[id] ?? PENDING), progress };
        },
      });
    },
  });
  return {
    status,
    ended: ending.then((ended) => ({ ...status(), ...ended })),
    cancel: () => cancellation.abort(),
  };
}
