// The values behind `${{ name }}` and `$name`. They are looked up here, inside the step, so that secrets stay out of history.
import type { SqlValue } from '../../lake/session.js';
import type { ParamValue } from '../../schemas/plan.js';
import type { RunContext } from '../../schemas/step.js';
import { TaskError } from '../operator.js';

export function valueOf(variable: string, run: RunContext): ParamValue | undefined {
  const [scope, name = ''] = variable.split('.');
  if (scope === 'params') return run.params[name]?.value;
  if (scope === 'run') return run.time;
  const value = process.env[name];
  if (value === undefined)
    throw new TaskError(`The environment variable ${name} is not set where the worker runs.`);
  return value;
}

export function sqlValuesOf(run: RunContext): Record<string, SqlValue> {
  const params = Object.entries(run.params).map(([name, { type, value }]): [string, SqlValue] => {
    if (type === 'date') return [name, { date: String(value) }];
    return [name, type === 'number' ? { double: Number(value) } : value];
  });
  return { ...Object.fromEntries(params), run_time: { timestamp: run.time } };
}
