import type { Plan, PlanTask } from '../schemas/plan.js';
import { PENDING, type RunState, type TaskStatus } from '../schemas/run.js';
import type { RunContext, TableRefs } from '../schemas/step.js';
import { verdictOf } from '../schemas/trigger-rules.js';
import { attendTask, requestFor, type TaskEnding } from './attend-task.js';
import type { Host } from './host.js';
import { overviewOf, reportedTasks } from './overview.js';
import { runTask } from './run-task.js';

export interface RunEnding {
  state: Exclude<RunState, 'running'>;
  error?: string;
  tasks: Record<string, TaskStatus>;
}

export function contextOf(
  { dag, file, params, interval }: Plan,
  run: Pick<RunContext, 'id' | 'key' | 'time'>,
): RunContext {
  return { ...run, dag, file, params, interval };
}

/** Runs each task of a Plan as soon as its parents have ended. Deterministic, given the host's replies. */
export async function interpret(plan: Plan, run: RunContext, host: Host): Promise<RunEnding> {
  const endings = new Map<string, Promise<TaskEnding>>();
  const owners = new Map(plan.tasks.flatMap((task) => task.writes.map((table) => [table, task])));
  const described = new Map<PlanTask, Promise<TableRefs>>();

  /** Another DAG's tables are left for the step to look up. */
  async function inputsOf(task: PlanTask): Promise<TableRefs> {
    const inputs: TableRefs = {};
    for (const table of task.reads) {
      const owner = owners.get(table);
      const ref = owner && (await tablesOf(owner))[table];
      if (ref !== undefined) inputs[table] = ref;
    }
    return inputs;
  }

  async function afterOf(task: PlanTask): Promise<string | undefined> {
    if (!task.alwaysRuns || task.policy.triggerRule === 'always') return undefined;
    const read = new Set(task.reads.map((table) => owners.get(table)?.id));
    const others = await Promise.all(
      task.parents.flatMap((id) => (read.has(id) ? [] : (endings.get(id) ?? []))),
    );
    return others.map(({ status, fingerprint }) => fingerprint?.slice(0, 8) ?? status.state).join();
  }

  /** The tables of a task that did not succeed read as empty. Their columns are worked out only if someone reads them. */
  async function tablesOf(task: PlanTask): Promise<TableRefs> {
    const ending = await endings.get(task.id);
    if (ending && ['success', 'cached'].includes(ending.status.state)) return ending.tables;
    if (!described.has(task)) described.set(task, describe(task));
    return (await described.get(task)) ?? {};
  }

  async function describe(task: PlanTask): Promise<TableRefs> {
    const request = requestFor(task, await inputsOf(task), run);
    const { outcome } = await runTask(request, host, () => undefined, { kind: 'describe' });
    return {
      ...Object.fromEntries(task.writes.map((table) => [table, { columns: [] }])),
      ...outcome?.tables,
    };
  }

  async function withOverview(viewer: PlanTask): Promise<RunContext> {
    const ended = new Map<string, TaskStatus>();
    for (const id of [...reportedTasks(plan), ...viewer.parents])
      ended.set(id, (await endings.get(id))?.status ?? PENDING);
    return { ...run, overview: overviewOf(plan, run, viewer, ended) };
  }

  async function settle(task: PlanTask): Promise<TaskEnding> {
    const { triggerRule } = task.policy;
    const parents =
      triggerRule === 'always' ? [] : await Promise.all(task.parents.flatMap((id) => endings.get(id) ?? []));
    const verdict = host.isCancelled()
      ? 'cancelled'
      : verdictOf(
          triggerRule,
          parents.map(({ status }) => status.state),
        );
    const ending: TaskEnding =
      verdict === 'run'
        ? await attendTask(
            task,
            { inputs: await inputsOf(task), after: await afterOf(task) },
            task.seesRun ? await withOverview(task) : run,
            host,
          )
        : { status: { ...PENDING, state: verdict }, tables: {} };
    host.report(task.id, ending.status);
    return ending;
  }

  for (const task of plan.tasks) endings.set(task.id, settle(task));
  const tasks: RunEnding['tasks'] = {};
  for (const [id, ending] of endings) tasks[id] = (await ending).status;

  const failures = plan.tasks.filter(
    ({ id, policy }) => tasks[id]?.state === 'failed' && policy.onFailure !== 'continue',
  );
  if (Object.values(tasks).some(({ state }) => state === 'cancelled')) return { state: 'cancelled', tasks };
  if (failures.length === 0) return { state: 'success', tasks };
  return {
    state: 'failed',
    error: describeFailures(failures.map(({ id }) => `${id} failed: ${tasks[id]?.error}`)),
    tasks,
  };
}

/** Reports a run's end, if the DAG asks for that. Gives a notice if it could not, as that does not change how the run ended. */
export async function notify(
  plan: Plan,
  run: RunContext,
  { state, error }: RunEnding,
  host: Host,
): Promise<string[]> {
  if (!plan.notify?.on.includes(state)) return [];
  // A key of its own, since a run that is retried ends, and is reported, a second time.
  const ended = { ...run, key: `${run.key}.${host.now()}`, ending: { state, error } };
  const { failure } = await runTask(requestFor(plan.notify.task, {}, ended), host, () => undefined);
  return failure ? [`notify failed: ${failure.message}`] : [];
}

const MOST_FAILURES_SHOWN = 5;

function describeFailures(lines: string[]): string {
  const more = lines.length - MOST_FAILURES_SHOWN;
  return [...lines.slice(0, MOST_FAILURES_SHOWN), ...(more > 0 ? [`${more} more failed.`] : [])].join('\n');
}
