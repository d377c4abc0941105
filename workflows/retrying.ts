// When a step that did not succeed is tried again, and whether that counts as an attempt.
import type { PlanTask } from '../schemas/plan.js';
import type { Progress, TaskStatus } from '../schemas/run.js';
import { CANCELLED, type Step, type StepFailure, type StepReply, type StepRequest } from '../schemas/step.js';
import type { Host } from './host.js';

const MAX_RETRY_DELAY_MS = 86_400_000;

/** Failures that are not the task's own spend no retries, but must not go on for ever. */
const FREE_RETRIES: Partial<Record<StepFailure['kind'], number>> = { lost: 20, crashed: 2 };

/** About five minutes in all, which outlasts the restart of a worker that has the right files. */
const OFFERS = { most: 40, firstPauseMs: 100, longestPauseMs: 10_000 };

/** About five minutes of pauses, beside those of each step's own requests. */
const OUTAGES = { most: 14, firstPauseMs: 1000, longestPauseMs: 30_000 };

/** Bounds what a step adds to history in search of an idle worker. */
const MOST_MOVES = 10;

/** What changes while a task runs. */
export type Update = Partial<Pick<TaskStatus, 'error' | 'progress' | 'awaits'>> & { attempt?: number };

interface Retrying {
  withRetries: (attemptAt: (attempt: number) => Promise<StepReply>) => Promise<StepReply>;
  offer: (step: StepRequest, label: string) => Promise<StepReply>;
}

/** For the steps of one task, which begin with `first`. */
export function retrying(
  policy: PlanTask['policy'],
  first: Step,
  host: Host,
  update: (news: Update) => void,
): Retrying {
  async function withRetries(attemptAt: (attempt: number) => Promise<StepReply>): Promise<StepReply> {
    const free = policy.mayHalfRun && first.kind === 'start' ? {} : { ...FREE_RETRIES };
    for (let attempt = 1, spent = 0, outages = 0; ; attempt++) {
      if (host.isCancelled()) return CANCELLED;
      const reply = await attemptAt(attempt);
      if (!reply.failure || ['permanent', 'cancelled'].includes(reply.failure.kind)) return reply;

      const { kind, message } = reply.failure;
      if (kind === 'outage' && outages < OUTAGES.most) {
        update({ attempt: attempt + 1, error: message });
        await host.sleep(Math.min(OUTAGES.firstPauseMs * 2 ** outages++, OUTAGES.longestPauseMs));
        continue;
      }
      const freeLeft = free[kind] ?? 0;
      if (freeLeft === 0 && spent === policy.retries) {
        const why =
          policy.mayHalfRun && kind === 'lost' ? ' It may have half run, so it is not repeated unasked.' : '';
        return { failure: { kind, message: message + why } };
      }
      update({ attempt: attempt + 1, error: message });
      if (freeLeft > 0) free[kind] = freeLeft - 1;
      else await host.sleep(Math.min(policy.retryDelayMs * 2 ** spent++, MAX_RETRY_DELAY_MS));
    }
  }

  /** Offers a step until a worker takes it. One that is handed back has not begun, so that is no attempt. */
  async function offer(step: StepRequest, label: string): Promise<StepReply> {
    for (let offers = 0, moves = 0; ;) {
      // Once a worker has declined the step, the idle one may be of no use to it.
      const reply = await host.perform({ ...step, mayMove: offers === 0 && moves < MOST_MOVES }, label);
      if (reply.failure?.kind === 'moved') {
        if (host.isCancelled()) return CANCELLED;
        moves++;
        continue;
      }
      if (reply.failure?.kind !== 'declined') return reply;
      const { message } = reply.failure;
      if (++offers === OFFERS.most) {
        const advice =
          "No worker has the run's version. Retry the run, which takes the files as they now are.";
        return { failure: { kind: 'permanent', message: `${message} ${advice}` } };
      }
      if (offers === 1) update({ progress: waiting(`waiting for another worker: ${message}`) });
      await host.sleep(Math.min(OFFERS.firstPauseMs * 1.5 ** offers, OFFERS.longestPauseMs));
      if (host.isCancelled()) return CANCELLED;
    }
  }

  return { withRetries, offer };
}

export function waiting(stage: string): Progress {
  return { done: 0, total: 0, stage };
}
