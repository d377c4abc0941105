// One step as a Temporal activity: its heartbeats, the ways to end it, and its failures.
import fs from 'node:fs';
import path from 'node:path';
import { ApplicationFailure, CancelledFailure, Context } from '@temporalio/activity';
import { relocate } from '../activities/engine/own-copy.js';
import type { Progress } from '../schemas/run.js';
import type { StepFailure, StepRequest, StepResult } from '../schemas/step.js';
import { FAILURE_TYPES } from '../schemas/temporal.js';
import { type Executor, WAITING_FOR_MEMORY } from './executor.js';

/** A cancellation arrives in the reply to a heartbeat, so this is also how soon one is noticed. */
export const HEARTBEAT_MS = 1000;

/** The worker's hold on a step in flight. */
export interface Reins {
  windDown: () => void;
  stop: () => void;
  /** Set while the step waits for memory, if it may move. */
  handBack?: () => void;
}

export async function stepActivity(
  executor: Executor,
  inFlight: Set<Reins>,
  request: StepRequest,
): Promise<StepResult> {
  const context = Context.current();
  const [soon, now, move] = [new AbortController(), new AbortController(), new AbortController()];
  const reins: Reins = {
    windDown: () => soon.abort(),
    stop: () => [now, soon].forEach((each) => each.abort()),
  };
  context.cancelled.catch(reins.stop);
  inFlight.add(reins);
  let latest: Progress | undefined;
  const timer = setInterval(() => context.heartbeat(latest), HEARTBEAT_MS);
  const { failure, ...result } = await executor
    .perform(request, {
      signal: now.signal,
      windDown: soon.signal,
      handBack: move.signal,
      onProgress(progress) {
        latest = progress;
        const isMovable = request.mayMove && progress?.stage === WAITING_FOR_MEMORY;
        reins.handBack = isMovable ? () => move.abort() : undefined;
      },
    })
    .finally(() => {
      clearInterval(timer);
      inFlight.delete(reins);
    });

  if (!failure) return result;
  if (failure.kind !== 'cancelled') throw activityFailure({ ...failure, kind: failure.kind });
  if (context.cancellationDetails?.cancelRequested) throw new CancelledFailure('The run was cancelled.');
  throw activityFailure({ kind: 'lost', message: 'Its worker was stopped.' });
}

export function inOwnCopy(request: StepRequest, file = request.run.file): StepRequest {
  if (fs.existsSync(path.dirname(file))) return { ...request, run: relocate(request.run, file) };
  throw activityFailure({ kind: 'declined', message: `A worker has no DAG named ${request.run.dag}.` });
}

export function activityFailure({
  kind,
  message,
}: StepFailure & { kind: keyof typeof FAILURE_TYPES }): Error {
  const failure = ApplicationFailure.create({
    message,
    type: FAILURE_TYPES[kind],
    nonRetryable: kind === 'permanent',
  });
  // A trace of this file would only bury the message in the web UI.
  return Object.assign(failure, { stack: '' });
}
