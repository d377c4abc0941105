import { randomUUID } from 'node:crypto';
import { setMaxListeners } from 'node:events';
import { setTimeout } from 'node:timers/promises';
import { endLeases, type Holder, takeLeases, thisProcess } from '../lake/leases.js';
import type { Plan } from '../schemas/plan.js';
import type { RunInput } from '../schemas/run-input.js';
import { PENDING, type RunStatus } from '../schemas/run.js';
import { CANCELLED, dagsOf } from '../schemas/step.js';
import type { PlanFor } from '../schemas/temporal.js';
import type { Host } from '../workflows/host.js';
import { contextOf, interpret, notify } from '../workflows/interpret.js';
import { poll } from '../workflows/poll.js';
import { type Executor, LONGEST_TIMER_MS } from './executor.js';

export interface InProcessRun {
  status(): RunStatus;
  ended: Promise<RunStatus>;
}

export interface InProcessOptions {
  executor: Executor;
  planFor: PlanFor;
  /** Cancels the run. */
  signal: AbortSignal;
}

/** Drives the interpreter with plain promises and timers in place of Temporal. No signal can reach such a run. */
export function runInProcess(
  runId: string,
  plan: Plan,
  input: RunInput,
  options: InProcessOptions,
): InProcessRun {
  const { dag, interval, notices } = plan;
  const tasks = Object.fromEntries(plan.tasks.map(({ id }) => [id, PENDING]));
  const status = (): RunStatus => ({
    runId,
    dag,
    engine: 'in-process',
    state: 'running',
    interval,
    notices,
    tasks: { ...tasks },
  });
  const run = contextOf(plan, {
    id: runId,
    ...(input.continues ?? { key: randomUUID(), time: new Date().toISOString() }),
  });

  function hostUntil(signal: AbortSignal): Host {
    setMaxListeners(0, signal);
    const host: Host = {
      now: Date.now,
      isCancelled: () => signal.aborted,
      sleep: (milliseconds) =>
        setTimeout(Math.min(milliseconds, LONGEST_TIMER_MS), undefined, { signal }).catch(() => undefined),
      report: (id, taskStatus) => (tasks[id] = taskStatus),
      decision: () => Promise.resolve(undefined),
      recompile: () => Promise.resolve(plan),
      poll: (polling) => poll(polling, host),
      perform: (request) =>
        options.executor.perform(request, {
          signal,
          onProgress(progress) {
            const current = tasks[request.task.id];
            if (current && request.step.kind === 'start') tasks[request.task.id] = { ...current, progress };
          },
        }),
      async runDag(other, otherInput, { id, policy }) {
        const limits =
          policy.timeoutMs === undefined
            ? []
            : [AbortSignal.timeout(Math.min(policy.timeoutMs, LONGEST_TIMER_MS))];
        const { state, error } = await options.planFor(other, { input: otherInput, time: run.time }).then(
          (otherPlan) =>
            runInProcess(`${runId}.${id}.${randomUUID().slice(0, 6)}`, otherPlan, otherInput, {
              ...options,
              signal: AbortSignal.any([signal, ...limits]),
            }).ended,
          ({ message }: Error) => ({ state: 'failed', error: message }),
        );
        if (state === 'success' || signal.aborted) return signal.aborted ? CANCELLED : {};
        return {
          failure: { kind: 'failed', message: `The run of ${other} failed: ${error ?? 'it timed out.'}` },
        };
      },
    };
    return host;
  }

  async function runToEnd(): Promise<RunStatus> {
    const { store } = options.executor;
    const dags = dagsOf(plan, plan.tasks);
    // Taken here rather than by the first step, so that they end with this process.
    const holder: Holder = { kind: 'run', id: runId, time: run.time, process: thisProcess() };
    await takeLeases(store, dags, holder);
    const ending = await interpret(plan, run, hostUntil(options.signal));
    const trouble = await notify(plan, run, ending, hostUntil(new AbortController().signal));
    await endLeases(store, dags, holder);
    return { ...status(), ...ending, notices: [...notices, ...trouble] };
  }

  return { status, ended: runToEnd() };
}
