// A cron in Temporal's terms. Its calendars AND the two day fields, miss a skipped wall time and fire twice at a repeated one.
import { type CalendarSpec, DAYS_OF_WEEK, MONTHS, type ScheduleSpec } from '@temporalio/client';
import { periodsWithin, runsEveryHour, wallTimesOn } from '../../compiler/ticks.js';
import { changeNear, changeWithin, DAY, instantsOf, offsetAt } from '../../compiler/time-zone.js';
import type { Cron, PlanSchedule } from '../../schemas/schedule.js';

/** Clock changes are provided for from the start of last year, for this many years. Each new year renews them. */
const YEARS_PROVIDED = 5;
const CENTURY = 36_500 * DAY;

/** Skipping a wall time skips both of its instants, so the first comes back as the second after it. */
export const NUDGE_MS = 1000;

export function specOf({ cron, start, end }: PlanSchedule, year: number): ScheduleSpec {
  if (!cron) return {};
  const since = Date.UTC(year - 1, 0);
  const { skip, extras } = mendClockChanges(
    cron,
    Math.min(since, start ? Date.parse(start.slice(0, 10)) : since),
    Date.UTC(year - 1 + YEARS_PROVIDED, 0),
  );
  const [first] = start ? periodsWithin(cron, Date.parse(start)) : [];
  return {
    calendars: calendarsOf(cron),
    timezone: cron.timezone,
    skip,
    // Intervals count from the epoch, so these fire once, whatever the clocks show.
    intervals: extras.map((offset) => ({ every: CENTURY, offset })),
    startAt: first && new Date(first.end),
    endAt: end ? new Date(Date.parse(end) + NUDGE_MS) : undefined,
  };
}

/** When the schedule starts a tick's run, which that run's id tells. */
export function firingOf(cron: Cron, tick: number): number {
  const wall = tick + offsetAt(cron.timezone, tick);
  const repeats = instantsOf(wall, changeNear(cron.timezone, wall)).length > 1;
  return repeats && !runsEveryHour(cron) ? tick + NUDGE_MS : tick;
}

function calendarsOf({ text, minutes, hours, days, months, weekdays, eitherDay }: Cron): CalendarSpec[] {
  const month = months.length === 12 ? '*' : MONTHS.filter((_, index) => months.includes(index + 1));
  const dayOfWeek = weekdays.length === 7 ? '*' : DAYS_OF_WEEK.filter((_, index) => weekdays.includes(index));
  const dayOfMonth = days.length === 31 ? '*' : days;
  const minute = minutes.length === 60 ? '*' : minutes;
  const hour = hours.length === 24 ? '*' : hours;
  const both: CalendarSpec = { comment: text.slice(0, 200), minute, hour, month, dayOfMonth, dayOfWeek };
  return eitherDay
    ? [
        { ...both, dayOfWeek: '*' },
        { ...both, dayOfMonth: '*' },
      ]
    : [both];
}

function mendClockChanges(cron: Cron, from: number, to: number): { skip: CalendarSpec[]; extras: number[] } {
  const skip: CalendarSpec[] = [];
  const extras = new Set<number>();
  if (runsEveryHour(cron)) return { skip, extras: [] };
  for (let day = Math.max(0, from); day < to; day += DAY) {
    const change = changeWithin(cron.timezone, day, day + DAY);
    if (change.before === change.after) continue;
    for (const wall of [day - DAY, day, day + DAY].flatMap((midnight) => wallTimesOn(cron, midnight))) {
      const [first, second] = instantsOf(wall, change);
      if (first === undefined) extras.add(change.at);
      else if (second !== undefined) {
        skip.push(calendarOf(new Date(wall)));
        extras.add(first + NUDGE_MS);
      }
    }
  }
  return { skip, extras: [...extras] };
}

function calendarOf(wall: Date): CalendarSpec {
  return {
    year: wall.getUTCFullYear(),
    month: MONTHS[wall.getUTCMonth()],
    dayOfMonth: wall.getUTCDate(),
    hour: wall.getUTCHours(),
    minute: wall.getUTCMinutes(),
  };
}
