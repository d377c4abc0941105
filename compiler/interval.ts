import type { Plan, PlanTask } from '../schemas/plan.js';
import type { Interval } from '../schemas/run-input.js';
import type { CompileRequest } from '../schemas/temporal.js';
import { InvalidInput } from './diagnostics.js';
import { lastPeriod, type Period } from './ticks.js';
import { changeNear, firstInstantOf } from './time-zone.js';

/** The one interval of a run, whatever started it. */
export function intervalOf(plan: Plan, { input, time, tick }: CompileRequest): Interval | undefined {
  if (input.interval) return checkInterval(input.interval);
  const cron = plan.schedule?.cron;
  if (cron) return intervalFrom(lastPeriod(cron, Date.parse(tick ?? time)));
  const user = [...plan.tasks, plan.notify?.task].find((task) => task && usesInterval(task));
  if (!user) return undefined;
  throw new InvalidInput(
    'interval',
    `${user.id} uses the interval and the DAG has no cron, so the run must give one: --interval START/END`,
  );
}

export function usesInterval({ uses }: PlanTask): boolean {
  return uses.some((name) => name.startsWith('interval.'));
}

export function intervalFrom({ start, end }: Period): Interval {
  return { start: isoOf(new Date(start)), end: isoOf(new Date(end)) };
}

function checkInterval(given: Interval): Interval {
  const [start, end] = [instantOf(given.start, 'interval.start'), instantOf(given.end, 'interval.end')];
  if (start >= end)
    throw new InvalidInput('interval', 'The interval must end after it starts. Its end is excluded.');
  return { start: isoOf(start), end: isoOf(end) };
}

const ISO_TIME = /^(\d{4}-\d\d-\d\d)(?:[T ](\d\d:\d\d(?::\d\d(?:\.\d+)?)?)(Z|[+-]\d\d:\d\d)?)?$/;

/** A date or time in ISO 8601, in `zone` unless it has an offset. */
export function instantOf(text: string, field: string, zone = 'UTC'): Date {
  const [, day, time = '00:00', offset] = ISO_TIME.exec(text) ?? [];
  const instant = new Date(`${day}T${time}${offset ?? 'Z'}`);
  // The round trip catches 30 February, which Date would turn into March.
  if (day && instant.toJSON() && new Date(day).toJSON()?.startsWith(day))
    return offset ? instant : new Date(firstInstantOf(+instant, changeNear(zone, +instant)));
  throw new InvalidInput(
    field,
    `${field} must be a date or time such as 2024-02-29 or 2024-02-29T06:00:00Z, not "${text}".`,
  );
}

export function isoOf(instant: Date): string {
  return instant.toISOString().replace('.000Z', 'Z');
}
