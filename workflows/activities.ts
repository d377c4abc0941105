// The workflow's calls to activities, with Temporal's failures turned into plain replies.
import * as temporal from '@temporalio/workflow';
import { CANCELLED, type StepReply, type StepRequest } from '../schemas/step.js';
import {
  COMPILE_ACTIVITY,
  type CompileRequest,
  type CompileResult,
  FAILURE_TYPES,
  isPrivate,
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
  const { taskQueue, workflowId } = temporal.workflowInfo();
  let inFlight = 0;
  let hasMetFailure = false;

  /**
   * An eager step goes straight to the worker that has the workflow, which is quicker than the queue. Where workers share
   * one, that is only for a lone command or request: it needs no memory, and there is nothing to spread.
   */
  function mayBeEager({ task }: StepRequest): boolean {
    if (isPrivate(taskQueue, workflowId)) return true;
    // A step that this worker has handed back must reach another.
    return task.policy.mayHalfRun === true && inFlight === 0 && !hasMetFailure;
  }

  return {
    now: () => Date.now(),
    isCancelled: () => scope.consideredCancelled,
    sleep: (milliseconds) => temporal.sleep(milliseconds).catch(() => undefined),
    async perform(request, label) {
      const allowEagerDispatch = mayBeEager(request);
      inFlight++;
      const reply = await temporal
        .scheduleActivity<StepReply>(request.task.id, [request], {
          ...OPTIONS,
          taskQueue: request.task.policy.queue,
          summary: shorten(label),
          allowEagerDispatch,
        })
        .catch(replyTo);
      inFlight--;
      hasMetFailure ||= reply.failure !== undefined;
      return reply;
    },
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
