import type { Progress, TaskStatus } from '../schemas/run.js';
import {
  CANCELLED,
  type Split,
  type Step,
  type StepFailure,
  type StepReply,
  type StepRequest,
} from '../schemas/step.js';
import { describeErrand, runErrand } from './errands.js';
import type { Host } from './host.js';

const MAX_RETRY_DELAY_MS = 86_400_000;

/** Failures that are not the task's own spend no retries, but must not go on for ever. */
const FREE_RETRIES: Partial<Record<StepFailure['kind'], number>> = { lost: 20, crashed: 2 };

/** What changes while a task runs. */
export type Update = Partial<Pick<TaskStatus, 'error' | 'progress' | 'awaits'>> & { attempt?: number };

/** Takes one task through its steps, with its retries. */
export async function runTask(
  request: Omit<StepRequest, 'step'>,
  host: Host,
  update: (news: Update) => void,
): Promise<StepReply> {
  const { operator, description, policy } = request.task;

  async function withRetries(attemptAt: (attempt: number) => Promise<StepReply>): Promise<StepReply> {
    const free = policy.mayHalfRun ? {} : { ...FREE_RETRIES };
    for (let attempt = 1, spent = 0; ; attempt++) {
      if (host.isCancelled()) return CANCELLED;
      const reply = await attemptAt(attempt);
      if (!reply.failure || ['permanent', 'cancelled'].includes(reply.failure.kind)) return reply;

      const { kind, message } = reply.failure;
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

  const perform = (step: Step, label: string): Promise<StepReply> =>
    withRetries(async (attempt) => {
      const deadline = policy.timeoutMs === undefined ? undefined : host.now() + policy.timeoutMs;
      const reply = await host.perform(
        { step, ...request },
        attempt > 1 ? `attempt ${attempt}: ${label}` : label,
      );
      if (reply.askAgainIn === undefined) return reply;
      update({ progress: waiting(`looking every ${reply.askAgainIn / 1000} s`) });
      return host.poll({ request: { step, ...request }, everyMs: reply.askAgainIn, deadline });
    });

  async function performParts({ list, parts, errands }: Split): Promise<StepReply> {
    const size = errands ? 1 : Math.ceil(parts / policy.maxSteps);
    let [next, done] = [0, 0];
    let stop: StepReply | undefined;

    function performRange(from: number, to: number): Promise<StepReply> {
      const errand = errands?.[from];
      if (!errand)
        return perform(
          { kind: 'work', list, from, to },
          `${to - from > 1 ? `parts ${from + 1} to` : 'part'} ${to} of ${parts}`,
        );
      if (parts === 1)
        update({
          progress: waiting(describeErrand(errand)),
          ...(errand.kind === 'approval' && { awaits: ['approve', 'skip'] }),
        });
      return withRetries(() => runErrand(errand, request, host));
    }

    async function takeRanges(): Promise<void> {
      while (next < parts && !stop) {
        const [from, to] = [next, Math.min(next + size, parts)];
        next = to;
        const reply = await performRange(from, to);
        if (reply.failure || reply.outcome) stop ??= reply;
        else done += to - from;
        if (parts > 1) update({ progress: { done, total: parts, unit: 'parts' } });
      }
    }

    await Promise.all(Array.from({ length: policy.maxParallel }, takeRanges));
    return stop ?? perform({ kind: 'commit', list }, 'commit');
  }

  const started = await perform({ kind: 'start' }, description ? `${operator}: ${description}` : operator);
  return started.split ? performParts(started.split) : started;
}

function waiting(stage: string): Progress {
  return { done: 0, total: 0, stage };
}
