import type { RunContext, Split, Step, StepReply, StepRequest } from '../schemas/step.js';
import { describeErrand, runErrand } from './errands.js';
import type { Host } from './host.js';
import { retrying, type Update, waiting } from './retrying.js';

/** Each step carries the task's definition into history, and Temporal takes 4 MiB of new steps at a time. */
const MAX_BYTES_IN_STEPS = 1_500_000;

/** Takes one task through its steps, with its retries. */
export async function runTask(
  request: Omit<StepRequest, 'step'>,
  host: Host,
  update: (news: Update) => void,
  first: Step = { kind: 'start' },
): Promise<StepReply> {
  const { operator, description, policy } = request.task;
  const forWork = withoutGates(request);
  const { withRetries, offer } = retrying(policy, first, host, update);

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
          { kind: 'work', list, from, to, left: Math.ceil((parts - from) / size) },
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
