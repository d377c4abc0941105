import type { Plan, PlanTask } from '../schemas/plan.js';
import { PENDING, type TaskStatus } from '../schemas/run.js';
import type { RunContext, RunOverview } from '../schemas/step.js';

/** The tasks that a report tells of, and so waits for: those that write tables and do not themselves follow a report. */
export function reportedTasks({ tasks }: Plan): string[] {
  const late = new Set<string>();
  for (const { id, seesRun, parents } of tasks)
    if (seesRun || parents.some((parent) => late.has(parent))) late.add(id);
  return tasks.filter(({ id, writes }) => writes.length > 0 && !late.has(id)).map(({ id }) => id);
}

/** `ended` holds only tasks that the viewer waited for, so that what it shows does not depend on timing. */
export function overviewOf(
  plan: Plan,
  run: RunContext,
  viewer: PlanTask,
  ended: Map<string, TaskStatus>,
): RunOverview {
  const { description, notices, params, interval } = plan;
  const tasks = plan.tasks.map(({ id, operator, parents, definition }) => {
    const { state, rows, seconds } = ended.get(id) ?? PENDING;
    return {
      id,
      operator,
      parents,
      state,
      rows,
      seconds,
      ...(viewer.parents.includes(id) && operator === 'train' && { definition }),
    };
  });
  return { runId: run.id, description, notices, params, interval, tasks };
}
