// Each worker has its own copy of a DAG's folder, at any path and perhaps of another version.
import path from 'node:path';
import { fillParams } from '../../compiler/templates.js';
import type { Store } from '../../lake/store.js';
import type { Plan } from '../../schemas/plan.js';
import type { RunContext } from '../../schemas/step.js';
import { registry } from '../registry.js';

/** The way from a folder to a path in it, and undefined for a URL or a path elsewhere. */
export function pathInside(folder: string, target: string): string | undefined {
  if (!path.isAbsolute(target)) return undefined;
  const way = path.relative(folder, target);
  return way.split(path.sep)[0] === '..' || path.isAbsolute(way) ? undefined : way;
}

/** The run as it is for a worker that has its DAG file at `file`. */
export function relocate(run: RunContext, file: string): RunContext {
  const moved = (params: Plan['params']): Plan['params'] =>
    Object.fromEntries(
      Object.entries(params).map(([name, { type, value }]) => {
        const way = type === 'path' ? pathInside(path.dirname(run.file), String(value)) : undefined;
        return [name, { type, value: way === undefined ? value : path.join(path.dirname(file), way) }];
      }),
    );
  const overview = run.overview && { ...run.overview, params: moved(run.overview.params) };
  return { ...run, file, params: moved(run.params), overview };
}

/** Adds the versions of the files that the Plan names but does not hold. */
export async function pinFiles(plan: Plan, store: Store): Promise<Plan> {
  const tasks: Plan['tasks'] = [];
  for (const task of plan.tasks) {
    const place = { folder: path.dirname(plan.file), store, work: `${plan.dag}/_work/${task.id}` };
    const operator = await registry[task.operator]();
    const pins = await operator.pin?.(fillParams(task.definition[task.operator], plan.params), place);
    tasks.push({ ...task, pins: pins ?? {} });
  }
  return { ...plan, tasks };
}
