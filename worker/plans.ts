// How the runs of one `cupel run` get their Plans. Unlike a catalog's, they are always of the files as they now are.
import path from 'node:path';
import { planRun } from '../compiler/plan-run.js';
import type { Plan } from '../schemas/plan.js';
import type { PlanFor } from '../schemas/temporal.js';

/** A `run` task finds its DAG in or below the folder of the file that was given. */
export function plansBeside(ownDag: string, ownFile: string): PlanFor {
  return async (dag, request) => {
    const [{ dagFilesIn, fileOfDag }, { inspect }] = await Promise.all([
      import('../compiler/dag-files.js'),
      import('../activities/check/index.js'),
    ]);
    const folder = path.dirname(ownFile);
    const file = dag === ownDag ? ownFile : fileOfDag(dag, dagFilesIn(folder), folder).file;
    return (await planRun(file, request, { inspect })).plan;
  };
}

/** A new run's first request is for its own Plan, which the command has just made. */
export function beginningWith(plan: Plan, planFor: PlanFor): PlanFor {
  const made = [plan];
  return async (dag, request) => made.pop() ?? planFor(dag, request);
}

/** On the home's own server that command is the only worker that can be counted on. */
export function withoutQueues(planFor: PlanFor): PlanFor {
  return async (dag, request) => {
    const plan = await planFor(dag, request);
    return {
      ...plan,
      tasks: plan.tasks.map((task) => ({ ...task, policy: { ...task.policy, queue: undefined } })),
    };
  };
}
