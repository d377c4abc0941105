// Each scheduled DAG has a Temporal Schedule of its own name, which holds all that Cupel knows about it.
import { type Client, type ScheduleDescription, ScheduleNotFoundError } from '@temporalio/client';
import { isoOf } from '../../compiler/interval.js';
import { lastPeriod, type Period, periodsWithin } from '../../compiler/ticks.js';
import type { Cron, PlanSchedule } from '../../schemas/schedule.js';
import { firingOf } from './spec.js';

export const SCHEDULE_FORMAT = 1;

/** Kept in the memo of the schedule's action, since the schedule's own memo cannot be updated. */
export interface ScheduleRecord {
  format: number;
  file: string;
  definition: PlanSchedule;
  /** Stands for all that the Temporal Schedule was made from. */
  digest: string;
  /** What has been answered so far: the versions of the `after` tables, or the server's count of missed ticks. */
  seen: string;
}

export interface StoredSchedule {
  description: ScheduleDescription;
  /** Absent if Cupel did not make the schedule. */
  record?: ScheduleRecord;
}

export async function readSchedule(client: Client, dag: string): Promise<StoredSchedule | undefined> {
  try {
    const description = await client.schedule.getHandle(dag).describe();
    const record = description.action.memo?.schedule as ScheduleRecord | undefined;
    if (record && record.format > SCHEDULE_FORMAT)
      throw new Error(`A newer Cupel made the schedule of ${dag}. Upgrade to use it.`);
    return { description, record };
  } catch (error) {
    if (error instanceof ScheduleNotFoundError) return undefined;
    throw error;
  }
}

/** The id that Temporal gives the run of a tick, such as `sales-2024-02-29T03:00:00Z`. */
export function runIdOf(dag: string, cron: Cron, tick: number): string {
  return `${dag}-${isoOf(new Date(firingOf(cron, tick)))}`;
}

/** The last of the schedule's periods that is over at `time`. */
export function latestPeriod({ cron, start, end }: PlanSchedule, time: number): Period | undefined {
  const period = cron && lastPeriod(cron, Math.min(time, end ? Date.parse(end) : time));
  return period && start && period.start < Date.parse(start) ? undefined : period;
}

/** What a schedule will do next, in a few words. */
export function preview({ cron, after = [], start, end }: PlanSchedule, paused: boolean): string {
  if (paused) return 'is paused';
  if (!cron) return `runs when ${after.join(' or ')} gets a new version`;
  const from = Math.max(lastPeriod(cron, Date.now()).end, start ? Date.parse(start) : -Infinity);
  const [first, second, third] = periodsWithin(cron, from, end ? Date.parse(end) : Infinity);
  if (!first) return 'is past the end of its schedule';
  // Swedish writes dates as ISO 8601 does.
  const clock = new Intl.DateTimeFormat('sv', {
    timeZone: cron.timezone,
    dateStyle: 'short',
    timeStyle: 'short',
  });
  const times = [first, second, third].flatMap((period) => (period ? clock.format(period.end) : []));
  return `runs next at ${times.join(', ')} (${cron.timezone})`;
}
