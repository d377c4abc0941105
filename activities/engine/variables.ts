// The values behind `${{ name }}` and `$name`. They are looked up here, inside the step, so that secrets stay out of history.
import type { SqlValue } from '../../lake/session.js';
import type { ParamValue } from '../../schemas/plan.js';
import type { RunContext } from '../../schemas/step.js';
import { TaskError } from '../operator.js';
import { type Item, plainItem } from './items.js';

export function valueOf(
  variable: string,
  run: RunContext,
  item?: Item,
  env = process.env,
): ParamValue | undefined {
  const [scope, name = ''] = variable.split('.');
  if (scope === 'params') return run.params[name]?.value;
  if (scope === 'item') return item === undefined ? undefined : plainItem(item);
  if (scope === 'interval') return name === 'start' ? run.interval?.start : run.interval?.end;
  if (scope === 'run')
    return {
      id: run.id,
      dag: run.dag,
      time: run.time,
      state: run.ending?.state,
      error: run.ending?.error ?? '',
    }[name];
  const value = env[name];
  if (value === undefined)
    throw new TaskError(`The environment variable ${name} is not set where the worker runs.`);
  return value;
}

export function sqlValuesOf({ params, interval, time }: RunContext): Record<string, SqlValue> {
  const bound = Object.entries(params).map(([name, { type, value }]): [string, SqlValue] => {
    if (type === 'date') return [name, { date: String(value) }];
    return [name, type === 'number' ? { double: Number(value) } : value];
  });
  return {
    ...Object.fromEntries(bound),
    ...(interval && {
      interval_start: { timestamp: interval.start },
      interval_end: { timestamp: interval.end },
    }),
    run_time: { timestamp: time },
  };
}
