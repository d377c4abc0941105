import type { Plan, PlanTask } from '../schemas/plan.js';
import { type FinalTaskState, PENDING, type RunState, type TaskStatus } from '../schemas/run.js';
import type { RunContext, Versions } from '../schemas/step.js';
import type { Host } from './host.js';
import { runTask, type TaskEnding } from './run-task.js';

export interface RunEnding {
  state: Exclude<RunState, 'running'>;
  error?: string;
  tasks: Record<string, TaskStatus>;
}

/** Runs each task of a Plan as soon as its parents have ended. Deterministic, given the host's replies. */
export async function interpret(plan: Plan, run: RunContext, host: Host): Promise<RunEnding> {
  const endings = new Map<string, Promise<TaskEnding>>();

  async function settle(task: PlanTask): Promise<TaskEnding> {
    const parents = await Promise.all(task.parents.flatMap((id) => endings.get(id) ?? []));
    const passedOver = host.isCancelled() ? 'cancelled' : verdictOn(parents);
    const ending: TaskEnding = passedOver
      ? { status: { ...PENDING, state: passedOver }, tables: {} }
      : await runTask({ task, inputs: inputsOf(task, parents), run: narrowTo(task, run) }, host);
    host.report(task.id, ending.status);
    return ending;
  }

  for (const task of plan.tasks) endings.set(task.id, settle(task));
  const statuses = await Promise.all(
    [...endings].map(async ([id, ending]) => [id, (await ending).status] as const),
  );

  const tasks = Object.fromEntries(statuses);
  const failures = statuses.filter(([, { state }]) => state === 'failed');
  if (statuses.some(([, { state }]) => state === 'cancelled')) return { state: 'cancelled', tasks };
  if (failures.length === 0) return { state: 'success', tasks };
  return { state: 'failed', error: describeFailures(failures), tasks };
}

function verdictOn(parents: TaskEnding[]): FinalTaskState | undefined {
  return parents.every(({ status }) => ['success', 'cached'].includes(status.state))
    ? undefined
    : 'upstream_failed';
}

function inputsOf(task: PlanTask, parents: TaskEnding[]): Versions {
  const produced = parents.flatMap(({ tables }) => Object.entries(tables));
  return Object.fromEntries(produced.filter(([table]) => task.reads.includes(table)));
}

/** A long list param would otherwise be copied into history by every step of every task. */
function narrowTo(task: PlanTask, run: RunContext): RunContext {
  const used = Object.entries(run.params).filter(([name]) => task.uses.includes(`params.${name}`));
  return { ...run, params: Object.fromEntries(used) };
}

const MOST_FAILURES_SHOWN = 5;

function describeFailures(failures: (readonly [string, TaskStatus])[]): string {
  const lines = failures.slice(0, MOST_FAILURES_SHOWN).map(([id, { error }]) => `${id} failed: ${error}`);
  const more = failures.length - lines.length;
  return [...lines, ...(more > 0 ? [`${more} more failed.`] : [])].join('\n');
}
