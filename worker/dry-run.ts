// Takes the interpreter through a Plan with steps that only look, as if every task that runs succeeded.
import { randomUUID } from 'node:crypto';
import fs from 'node:fs/promises';
import os from 'node:os';
import path from 'node:path';
import {
  dryRunSurroundings,
  type Forecast,
  foresee,
  foreseeColumns,
  type Foresight,
} from '../activities/engine/foresee.js';
import type { Surroundings } from '../activities/engine/open-task.js';
import { redactorFor } from '../activities/engine/redact.js';
import { firstFew } from '../activities/wording.js';
import { openStore } from '../lake/open-store.js';
import type { Plan, PlanTask } from '../schemas/plan.js';
import type { StepReply, StepRequest } from '../schemas/step.js';
import type { Host } from '../workflows/host.js';
import { contextOf, interpret } from '../workflows/interpret.js';
import { reportedTasks } from '../workflows/overview.js';
import type { Settings } from './settings.js';

/** By task id, in the Plan's order. */
export async function forecastRun(
  plan: Plan,
  { home, lake, memory, threads }: Settings,
): Promise<Record<string, Forecast>> {
  const scratch = await fs.mkdtemp(path.join(os.tmpdir(), 'cupel-dry-run-'));
  const surroundings = dryRunSurroundings({
    home,
    scratch,
    store: openStore(lake, scratch),
    budget: { memory, threads },
  });
  const foresights = new Map<string, Foresight>();

  async function look(request: StepRequest): Promise<StepReply> {
    if (request.step.kind === 'describe')
      return { outcome: await foreseeColumns(request, surroundings).catch(() => undefined) };
    const foresight = await foreseeTask(request, surroundings, plan, foresights);
    foresights.set(request.task.id, foresight);
    if (foresight.would === 'fail') return { failure: { kind: 'permanent', message: foresight.reason } };
    return { outcome: foresight.outcome ?? { state: 'success', rows: null, tables: {}, notes: [] } };
  }

  // One at a time, as each may take the whole budget.
  let turn = Promise.resolve<StepReply>({});
  const nothing = (): Promise<undefined> => Promise.resolve(undefined);
  const unreached = (): Promise<never> =>
    Promise.reject(new Error('A dry run ends each task in its first step.'));
  const host: Host = {
    now: Date.now,
    isCancelled: () => false,
    report: () => undefined,
    sleep: nothing,
    decision: nothing,
    recompile: unreached,
    poll: unreached,
    runDag: unreached,
    perform: (request) => (turn = turn.then(() => look(request))),
  };
  const run = contextOf(plan, { id: 'dry-run', key: randomUUID(), time: new Date().toISOString() });
  await interpret(plan, run, host).finally(async () => {
    await surroundings.store.release();
    await fs.rm(scratch, { recursive: true, force: true });
  });

  for (const task of plan.tasks)
    if (!foresights.has(task.id)) foresights.set(task.id, passedOver(task, foresights));
  return Object.fromEntries(
    plan.tasks.map(({ id }) => {
      const { would, reason } = foresights.get(id)!;
      return [id, { would, reason }];
    }),
  );
}

async function foreseeTask(
  request: StepRequest,
  surroundings: Surroundings,
  plan: Plan,
  earlier: Map<string, Foresight>,
): Promise<Foresight> {
  const { task } = request;
  const those = (would: Forecast['would'], ids: string[]): string[] =>
    ids.filter((id) => earlier.get(id)?.would === would);
  const sources = plan.tasks
    .filter(({ writes }) => writes.some((table) => task.reads.includes(table)))
    .map(({ id }) => id);
  const [running, unsure] = [those('run', sources), those('maybe', sources)];
  const unknownInput =
    running.length > 0
      ? after('run', running, 'would run')
      : unsure.length > 0
        ? after('maybe', unsure, 'may run')
        : undefined;

  const foresight = await foresee(request, surroundings, unknownInput).catch((error: Error): Foresight => ({
    would: 'fail',
    reason: redactorFor(task)(error.message),
  }));
  if (foresight.would === 'skipped') return foresight;

  const doubt = doubtOverParents(task, earlier);
  if (doubt) return doubt;

  // A command before it may bring or change its files, and a report tells of tables that it does not read.
  const influences = task.seesRun
    ? reportedTasks(plan)
    : task.operator === 'ingest' || foresight.would === 'fail'
      ? task.parents
      : [];
  const busy = [...those('run', influences), ...those('maybe', influences)];
  const restsOnThem = foresight.would === 'cached' || foresight.would === 'fail';
  return restsOnThem && busy.length > 0 ? after('maybe', busy, 'may change what it finds') : foresight;
}

function after(would: Forecast['would'], ids: string[], what: string): Forecast {
  return { would, reason: `it comes after ${firstFew(ids)}, which ${what}` };
}

/** Where a parent's `if` is undecided, and the task's trigger rule turns on it. */
function doubtOverParents(
  { parents, policy }: PlanTask,
  earlier: Map<string, Foresight>,
): Foresight | undefined {
  const undecided = parents.filter((id) => earlier.get(id)?.mayBeSkipped);
  if (undecided.length === 0 || ['always', 'all_done', 'none_failed'].includes(policy.triggerRule))
    return undefined;
  return { ...after('maybe', undecided, 'may be skipped'), mayBeSkipped: true };
}

/** A task that its trigger rule kept from starting. */
function passedOver(task: PlanTask, earlier: Map<string, Foresight>): Foresight {
  const { triggerRule } = task.policy;
  const idle = task.parents.filter((id) => ['skipped', 'fail'].includes(earlier.get(id)?.would ?? ''));
  if (idle.length > 0) return after('skipped', idle, 'would not succeed');
  return (
    (triggerRule === 'all_skipped' ? doubtOverParents(task, earlier) : undefined) ?? {
      would: 'skipped',
      reason: `its trigger rule ${triggerRule} is not met if the tasks before it succeed`,
    }
  );
}
