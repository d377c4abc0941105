import type { Progress, TaskStatus } from '../schemas/run.js';
import type { Split, Step, StepFailure, StepReply, StepRequest, Versions } from '../schemas/step.js';
import type { Host } from './host.js';

export interface TaskEnding {
  status: TaskStatus;
  tables: Versions;
}

/** Beyond this, parts share steps, which keeps any fan-out within Temporal's history limits. */
const MAX_WORK_STEPS = 100;
const PARALLEL_STEPS = 4;
const MAX_RETRY_DELAY_MS = 86_400_000;

/** Failures that are not the task's own spend no retries, but must not go on for ever. */
const FREE_RETRIES: Partial<Record<StepFailure['kind'], number>> = { lost: 20, crashed: 2 };

/** Takes one task through its steps. */
export async function runTask(request: Omit<StepRequest, 'step'>, host: Host): Promise<TaskEnding> {
  const { id, operator, description, policy } = request.task;
  const began = host.now();
  let attempts = 1;
  let progress: Progress | undefined;

  const status = (state: TaskStatus['state'], error: string | null = null): TaskStatus => ({
    state,
    rows: null,
    attempts,
    seconds: (host.now() - began) / 1000,
    error,
  });
  const reportRunning = (error?: string): void =>
    host.report(id, { ...status('running', error), startedAt: new Date(began).toISOString(), progress });

  async function performWithRetries(step: Step, label: string): Promise<StepReply> {
    const free = { ...FREE_RETRIES };
    for (let attempt = 1, spent = 0; ; attempt++) {
      if (host.isCancelled()) return { failure: { kind: 'cancelled', message: 'The run was cancelled.' } };
      const reply = await host.perform(
        { step, ...request },
        attempt > 1 ? `attempt ${attempt}: ${label}` : label,
      );
      if (!reply.failure || ['permanent', 'cancelled'].includes(reply.failure.kind)) return reply;

      const { kind, message } = reply.failure;
      const freeLeft = free[kind] ?? 0;
      if (freeLeft === 0 && spent === policy.retries) return reply;
      attempts = Math.max(attempts, attempt + 1);
      reportRunning(message);
      if (freeLeft > 0) free[kind] = freeLeft - 1;
      else await host.sleep(Math.min(policy.retryDelayMs * 2 ** spent++, MAX_RETRY_DELAY_MS));
    }
  }

  async function performParts({ list, parts }: Split): Promise<StepReply> {
    const size = Math.ceil(parts / MAX_WORK_STEPS);
    let [next, done] = [0, 0];
    let failed: StepReply | undefined;

    async function takeRanges(): Promise<void> {
      while (next < parts && !failed) {
        const [from, to] = [next, Math.min(next + size, parts)];
        next = to;
        const label = `${to - from > 1 ? `parts ${from + 1} to` : 'part'} ${to} of ${parts}`;
        const reply = await performWithRetries({ kind: 'work', list, from, to }, label);
        if (reply.failure) failed ??= reply;
        else done += to - from;
        progress = { done, total: parts, unit: 'parts' };
        reportRunning();
      }
    }

    await Promise.all(Array.from({ length: PARALLEL_STEPS }, takeRanges));
    return failed ?? performWithRetries({ kind: 'commit', list }, 'commit');
  }

  reportRunning();
  const started = await performWithRetries(
    { kind: 'start' },
    description ? `${operator}: ${description}` : operator,
  );
  const { outcome, failure } = started.split ? await performParts(started.split) : started;

  if (outcome)
    return {
      status: { ...status(outcome.state), rows: outcome.rows, notes: outcome.notes },
      tables: outcome.tables,
    };
  return {
    status: failure?.kind === 'cancelled' ? status('cancelled') : status('failed', failure?.message),
    tables: {},
  };
}
