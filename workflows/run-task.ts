import type { Progress, TaskStatus } from '../schemas/run.js';
import {
  CANCELLED,
  type RunContext,
  type Split,
  type Step,
  type StepFailure,
  type StepReply,
  type StepRequest,
} from '../schemas/step.js';
import { describeErrand, runErrand } from './errands.js';
import type { Host } from './host.js';

const MAX_RETRY_DELAY_MS = 86_400_000;
/** Each step carries the task's definition into history, and Temporal takes 4 MiB of new steps at a time. */
const MAX_BYTES_IN_STEPS = 1_500_000;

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

/** Takes one task through its steps, with its retries. */
export async function runTask(
  request: Omit<StepRequest, 'step'>,
  host: Host,
  update: (news: Update) => void,
  first: Step = { kind: 'start' },
): Promise<StepReply> {
  const { operator, description, policy } = request.task;

  const forWork = withoutGates(request);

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
      if (reply.failure?.kind === 'moved' && !host.isCancelled()) {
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

  const perform = (step: Step, label: string): Promise<StepReply> =>
    withRetries(async (attempt) => {
      const deadline = policy.timeoutMs === undefined ? undefined : host.now() + policy.timeoutMs;
      const reply = await offer(
        { step, ...(step.kind === 'work' ? forWork : request) },
        attempt > 1 ? `attempt ${attempt}: ${label}` : label,
      );
      if (reply.askAgainIn === undefined) return reply;
      update({ progress: waiting(`looking every ${reply.askAgainIn / 1000} s`) });
      return host.poll({ request: { step, ...request }, everyMs: reply.askAgainIn, deadline });
    });

  async function performParts({ list, parts, steps, barriers = [], errands }: Split): Promise<StepReply> {
    const mostSteps = Math.min(
      policy.maxSteps,
      Math.ceil(MAX_BYTES_IN_STEPS / JSON.stringify(forWork).length),
    );
    const size = errands ? 1 : Math.ceil(parts / Math.min(steps, mostSteps));
    let [next, done] = [0, 0];
    let stop: StepReply | undefined;

    function performRange(from: number, to: number): Promise<StepReply> {
      const errand = errands?.[from];
      if (!errand)
        return perform(
          { kind: 'work', list, from, to, of: Math.ceil(parts / size) },
          `${to - from > 1 ? `parts ${from + 1} to` : 'part'} ${to} of ${parts}`,
        );
      if (parts === 1)
        update({
          progress: waiting(describeErrand(errand)),
          ...(errand.kind === 'approval' && { awaits: ['approve', 'skip'] }),
        });
      return withRetries(() => runErrand(errand, request, host));
    }

    async function takeRanges(end: number): Promise<void> {
      while (next < end && !stop) {
        const [from, to] = [next, Math.min(next + size, end)];
        next = to;
        const reply = await performRange(from, to);
        if (reply.failure || reply.outcome) stop ??= reply;
        else done += to - from;
        if (parts > 1) update({ progress: { done, total: parts, unit: 'parts' } });
      }
    }

    for (const end of [...barriers, parts])
      await Promise.all(Array.from({ length: policy.maxParallel }, () => takeRanges(end)));
    return stop ?? perform({ kind: 'commit', list }, 'commit');
  }

  const label = description ? `${operator}: ${description}` : operator;
  const started = await perform(first, first.kind === 'describe' ? 'columns only' : label);
  return started.split ? performParts(started.split) : started;
}

function waiting(stage: string): Progress {
  return { done: 0, total: 0, stage };
}

/** A `for_each` may be a long list, which the steps that work through it have no need of. */
function withoutGates({ task, run, ...rest }: Omit<StepRequest, 'step'>): Omit<StepRequest, 'step'> {
  const definition = { ...task.definition, if: undefined, for_each: task.definition.for_each && [] };
  return {
    ...rest,
    task: { ...task, definition },
    run: withParams(
      run,
      task.uses.filter((name) => !task.gatesOnly.includes(name)),
    ),
  };
}

/** A long list param would otherwise be copied into history by every step of every task. */
export function withParams(run: RunContext, uses: string[]): RunContext {
  return {
    ...run,
    params: Object.fromEntries(
      Object.entries(run.params).filter(([name]) => uses.includes(`params.${name}`)),
    ),
  };
}
