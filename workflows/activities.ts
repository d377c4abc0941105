// The workflow's calls to activities, with Temporal's failures turned into plain replies.
import * as temporal from '@temporalio/workflow';
import { CANCELLED, type StepReply } from '../schemas/step.js';
import {
  COMPILE_ACTIVITY,
  type CompileRequest,
  type CompileResult,
  FAILURE_TYPES,
} from '../schemas/temporal.js';
import type { Host } from './host.js';

const OPTIONS = {
  // A task's own timeout is kept by the worker, which can end the task's process; Temporal cannot.
  startToCloseTimeout: '365d',
  heartbeatTimeout: '15s',
  // The interpreter retries, because only it can tell a lost worker from the task's own failure.
  retry: { maximumAttempts: 1 },
  cancellationType: 'WAIT_CANCELLATION_COMPLETED',
} satisfies temporal.ActivityOptions;

/** A longer label would hide its bar in the web UI's timeline. */
const shorten = (label: string): string => (label.length > 50 ? `${label.slice(0, 49)}…` : label);

export function compile(request: CompileRequest): Promise<CompileResult> {
  return temporal.scheduleActivity(COMPILE_ACTIVITY, [request], {
    ...OPTIONS,
    retry: { maximumAttempts: 20, maximumInterval: '1s' },
  });
}

/** The part of a host that runs steps and keeps time, within the current cancellation scope. */
export function stepHost(): Pick<Host, 'perform' | 'sleep' | 'now' | 'isCancelled'> {
  const scope = temporal.CancellationScope.current();
  return {
    now: () => Date.now(),
    isCancelled: () => scope.consideredCancelled,
    sleep: (milliseconds) => temporal.sleep(milliseconds).catch(() => undefined),
    perform: (request, label) =>
      temporal
        .scheduleActivity<StepReply>(request.task.id, [request], {
          ...OPTIONS,
          taskQueue: request.task.policy.queue,
          summary: shorten(label),
        })
        .catch(replyTo),
  };
}

export function replyTo(error: unknown): StepReply {
  if (temporal.isCancellation(error)) return CANCELLED;
  const cause = error instanceof temporal.ActivityFailure ? error.cause : error;
  if (cause instanceof temporal.TimeoutFailure)
    return { failure: { kind: 'lost', message: 'Its worker went silent.' } };
  const type = cause instanceof temporal.ApplicationFailure ? cause.type : undefined;
  if (type === 'WorkerShutdown') return { failure: { kind: 'lost', message: 'Its worker was stopped.' } };
  const kinds = Object.keys(FAILURE_TYPES) as (keyof typeof FAILURE_TYPES)[];
  return {
    failure: {
      kind: kinds.find((kind) => FAILURE_TYPES[kind] === type) ?? 'failed',
      message: (cause as Error).message,
    },
  };
}
