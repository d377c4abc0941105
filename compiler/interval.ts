import type { Plan } from '../schemas/plan.js';
import type { Interval } from '../schemas/run-input.js';
import type { CompileRequest } from '../schemas/temporal.js';
import { InvalidInput } from './diagnostics.js';

/** The one interval of a run, whatever started it. */
export function intervalOf(plan: Plan, { input }: CompileRequest): Interval | undefined {
  if (input.interval) return checkInterval(input.interval);
  const user = [...plan.tasks, plan.notify?.task].find((task) =>
    task?.uses.some((name) => name.startsWith('interval.')),
  );
  if (!user) return undefined;
  throw new InvalidInput(
    'interval',
    `${user.id} uses the interval and the DAG has no cron, so the run must give one: --interval START/END`,
  );
}

export function checkInterval(given: Interval): Interval {
  const [start, end] = [instantOf(given.start, 'interval.start'), instantOf(given.end, 'interval.end')];
  if (start >= end)
    throw new InvalidInput('interval', 'The interval must end after it starts. Its end is excluded.');
  return { start: isoOf(start), end: isoOf(end) };
}

const ISO_TIME = /^(\d{4}-\d\d-\d\d)(?:[T ](\d\d:\d\d(?::\d\d(?:\.\d+)?)?)(Z|[+-]\d\d:\d\d)?)?$/;

/** A date or time in ISO 8601, in UTC unless it has an offset. */
export function instantOf(text: string, field: string): Date {
  const [, day, time = '00:00', offset = 'Z'] = ISO_TIME.exec(text) ?? [];
  const instant = new Date(`${day}T${time}${offset}`);
  // The round trip catches 30 February, which Date would turn into March.
  if (day && instant.toJSON() && new Date(day).toJSON()?.startsWith(day)) return instant;
  throw new InvalidInput(
    field,
    `${field} must be a date or time such as 2024-02-29 or 2024-02-29T06:00:00Z, not "${text}".`,
  );
}

export function isoOf(instant: Date): string {
  return instant.toISOString().replace('.000Z', 'Z');
}
