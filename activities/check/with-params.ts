import type { CompiledTask } from '../../compiler/compile-task.js';
import type { Draft } from '../../compiler/compile.js';
import { fillParams } from '../../compiler/templates.js';

/** The tasks with their params filled in, as a feature or a bound may be one. */
export function withParams({ plan, tasks }: Draft): CompiledTask[] {
  return tasks.map((task) => ({ ...task, definition: fillParams(task.definition, plan.params) }));
}
