import * as temporal from '@temporalio/workflow';
import type { StepFailure, StepReply } from '../schemas/step.js';
import { FAILURE_TYPES } from '../schemas/temporal.js';
import type { Host } from './host.js';

export const ACTIVITY_OPTIONS = {
  // A task's own timeout is kept by the worker, which can end the task's process; Temporal cannot.
  startToCloseTimeout: '365d',
  heartbeatTimeout: '15s',
  // The interpreter retries, because only it can tell a lost worker from the task's own failure.
  retry: { maximumAttempts: 1 },
  cancellationType: 'WAIT_CANCELLATION_COMPLETED',
} satisfies temporal.ActivityOptions;

/** A longer label would hide its bar in the web UI's timeline. */
const shorten = (label: string): string => (label.length > 50 ? `${label.slice(0, 49)}…` : label);

export function temporalHost(report: Host['report']): Host {
  const scope = temporal.CancellationScope.current();
  return {
    report,
    now: () => Date.now(),
    isCancelled: () => scope.consideredCancelled,
    sleep: (milliseconds) => temporal.sleep(milliseconds).catch(() => undefined),
    perform: (request, label) =>
      temporal
        .scheduleActivity<StepReply>(request.task.id, [request], {
          ...ACTIVITY_OPTIONS,
          summary: shorten(label),
        })
        .catch((error: unknown) => ({ failure: failureOf(error) })),
  };
}

export function failureOf(error: unknown): StepFailure {
  if (temporal.isCancellation(error)) return { kind: 'cancelled', message: 'The run was cancelled.' };
  const cause = error instanceof temporal.ActivityFailure ? error.cause : error;
  if (cause instanceof temporal.TimeoutFailure) return { kind: 'lost', message: 'Its worker went silent.' };
  const type = cause instanceof temporal.ApplicationFailure ? cause.type : undefined;
  if (type === 'WorkerShutdown') return { kind: 'lost', message: 'Its worker was stopped.' };
  const kinds = Object.keys(FAILURE_TYPES) as (keyof typeof FAILURE_TYPES)[];
  return {
    kind: kinds.find((kind) => FAILURE_TYPES[kind] === type) ?? 'failed',
    message: (cause as Error).message,
  };
}
