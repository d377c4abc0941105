import type { Plan, PlanTask } from '../schemas/plan.js';
import { suggest } from '../schemas/suggest.js';
import type { CompileRequest } from '../schemas/temporal.js';
import { compile, type CompileOptions } from './compile.js';
import { type Diagnostic, InvalidInput } from './diagnostics.js';
import { intervalOf } from './interval.js';
import { misfitsOf } from './validate.js';

/** The Plan of one run. Its input may come from any client, so nothing about it is taken on trust. */
export async function planRun(
  file: string,
  request: CompileRequest,
  options: Omit<CompileOptions, 'params'> = {},
): Promise<{ plan: Plan; warnings: Diagnostic[] }> {
  const [misfit] = misfitsOf('RunInput', request.input, "A run's input");
  if (misfit) throw new InvalidInput(misfit.path.join('.'), misfit.message);
  const { params = {}, paramsFrom, select = [], force } = request.input;

  const { paramsFolder = paramsFrom?.folder } = options;
  const { plan, warnings } = await compile(file, { ...options, params, paramsFolder });
  const isSelected = ({ id }: PlanTask): boolean => select.length === 0 || select.includes(id);
  const tasks = withAncestors(plan.tasks, select).map((task) =>
    force && isSelected(task) ? { ...task, forced: true } : task,
  );
  return { plan: { ...plan, tasks, interval: intervalOf({ ...plan, tasks }, request) }, warnings };
}

function withAncestors(tasks: PlanTask[], select: string[]): PlanTask[] {
  if (select.length === 0) return tasks;
  const ids = tasks.map(({ id }) => id);
  const unknown = select.find((id) => !ids.includes(id));
  if (unknown !== undefined)
    throw new InvalidInput(
      'select',
      `Cannot select ${unknown}: there is no such task.${suggest(unknown, ids)}`,
    );

  const wanted = new Set(select);
  for (const { id, parents } of tasks.toReversed())
    if (wanted.has(id)) for (const parent of parents) wanted.add(parent);
  return tasks.filter(({ id }) => wanted.has(id));
}
