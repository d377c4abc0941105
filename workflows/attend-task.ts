import type { Plan, PlanTask } from '../schemas/plan.js';
import { type FinalTaskState, PENDING, type TaskStatus } from '../schemas/run.js';
import {
  CANCELLED,
  type RunContext,
  type StepReply,
  type StepRequest,
  type TableRefs,
} from '../schemas/step.js';
import { SKIPPED } from './errands.js';
import type { Host } from './host.js';
import { runTask, withParams } from './run-task.js';

export interface TaskEnding {
  status: TaskStatus & { state: FinalTaskState };
  tables: TableRefs;
  fingerprint?: string;
}

/** Runs a task and keeps its status. If it fails and asks to be held, waits for a person to say what next. */
export async function attendTask(
  planned: PlanTask,
  { inputs, after }: Pick<StepRequest, 'inputs' | 'after'>,
  run: RunContext,
  host: Host,
): Promise<TaskEnding> {
  const began = host.now();
  let [task, context] = [planned, run];
  let status: TaskStatus = { ...PENDING };
  const set = (changes: Partial<TaskStatus>): void => {
    status = { ...status, ...changes, seconds: (host.now() - began) / 1000 };
    host.report(task.id, status);
  };

  function endWith({ outcome, failure }: StepReply): TaskEnding {
    const spent = { ...PENDING, attempts: status.attempts, seconds: (host.now() - began) / 1000 };
    if (outcome)
      return {
        status: { ...spent, state: outcome.state, rows: outcome.rows, notes: outcome.notes },
        tables: outcome.tables,
        fingerprint: outcome.fingerprint,
      };
    if (failure?.kind === 'cancelled') return { status: { ...spent, state: 'cancelled' }, tables: {} };
    return { status: { ...spent, state: 'failed', error: failure?.message ?? null }, tables: {} };
  }

  for (;;) {
    const earlier = status.attempts;
    set({
      state: 'running',
      attempts: earlier + 1,
      error: null,
      awaits: undefined,
      startedAt: new Date(began).toISOString(),
    });
    const reply = await runTask(
      { ...requestFor(task, inputs, context), after },
      host,
      ({ attempt = 1, ...news }) => set({ ...news, attempts: Math.max(status.attempts, earlier + attempt) }),
    );
    if (!reply.failure || reply.failure.kind === 'cancelled' || task.policy.onFailure !== 'hold')
      return endWith(reply);

    let mended: Mended | string = reply.failure.message;
    while (typeof mended === 'string') {
      set({
        state: 'held',
        error: mended,
        awaits: ['retry', 'skip'],
        progress: undefined,
        startedAt: undefined,
      });
      const decision = await host.decision(task.id, ['retry', 'skip']);
      if (decision !== 'retry') return endWith(decision ? SKIPPED : host.isCancelled() ? CANCELLED : reply);
      set({ state: 'running', error: null, awaits: undefined });
      mended = mendedIn(await host.recompile(), planned);
    }
    // Another worker may have compiled it, so its paths go with that worker's copy of the file.
    [task, context] = [mended.task, { ...run, file: mended.file, params: mended.params }];
  }
}

export function requestFor(task: PlanTask, inputs: TableRefs, run: RunContext): Omit<StepRequest, 'step'> {
  return { task, inputs, run: withParams(run, task.uses) };
}

type Mended = Pick<Plan, 'file' | 'params'> & { task: PlanTask };

/** The task as its file now has it, or why it cannot be retried. The rest of the run keeps its Plan, so it must keep its place there. */
function mendedIn(plan: Plan | string, planned: PlanTask): Mended | string {
  if (typeof plan === 'string') return `It was not retried: ${plan}`;
  const task = plan.tasks.find(({ id }) => id === planned.id);
  const fits =
    task &&
    task.reads.every((table) => planned.reads.includes(table)) &&
    planned.writes.every((table) => task.writes.includes(table));
  return fits
    ? { task, file: plan.file, params: plan.params }
    : 'It was not retried: the edit changes which tables it reads or writes. Cancel the run, and retry that.';
}
