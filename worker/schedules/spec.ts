// A cron in Temporal's terms. Its calendars AND the two day fields, and go astray when the clocks change.
import { type CalendarSpec, DAYS_OF_WEEK, MONTHS, type ScheduleSpec } from '@temporalio/client';
import { periodsWithin, ticksFrom } from '../../compiler/ticks.js';
import { changeNear, changeWithin, type ClockChange, DAY, HOUR, offsetAt } from '../../compiler/time-zone.js';
import type { Cron, PlanSchedule } from '../../schemas/schedule.js';

/** Clock changes are provided for from the start of last year, for this many years. Each new year renews them. */
const YEARS_PROVIDED = 5;

/** An extra firing comes again at twice its distance from the epoch, which from here on is 2060 or later. */
const EARLIEST_PROVIDED = Date.UTC(2015, 0);

/** No doubtful hour is further from its clock change. */
const REACH = DAY;

/** What a schedule skips it skips for extra firings too, so they come a second late. */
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
    // Intervals count from the epoch, so each first fires at its own length, whatever the clocks show.
    intervals: extras.map((every) => ({ every })),
    startAt: first && new Date(first.end),
    endAt: end ? new Date(Date.parse(end) + NUDGE_MS) : undefined,
  };
}

/** When the schedule starts a tick's run, which that run's id tells. */
export function firingOf(cron: Cron, tick: number): number {
  const wall = tick + offsetAt(cron.timezone, tick);
  const isDoubtful = doubtfulHours(cron, changeNear(cron.timezone, wall)).includes(hourOf(wall));
  return isDoubtful ? tick + NUDGE_MS : tick;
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

const hourOf = (wall: number): number => Math.floor(wall / HOUR) * HOUR;

/**
 * The wall hours in which the server's calendars cannot be trusted. They miss ticks and invent some in a repeated hour,
 * and all around a change that is not by one hour, on the hour.
 */
function doubtfulHours(cron: Cron, { at, before, after }: ClockChange): number[] {
  if (before === after) return [];
  const earliest = at + Math.min(before, after);
  // It takes a date that has no midnight for the weekday before.
  if (after > before && earliest % DAY === 0 && cron.weekdays.length < 7)
    return Array.from({ length: 24 }, (_, hours) => earliest + hours * HOUR);
  if (Math.abs(after - before) === HOUR && earliest % HOUR === 0) return [earliest];
  return [-1, 0, 1, 2].map((hours) => hourOf(earliest) + hours * HOUR);
}

/** Skips each doubtful hour, and gives the ticks that are lost by it as extra firings. */
function mendClockChanges(cron: Cron, from: number, to: number): { skip: CalendarSpec[]; extras: number[] } {
  const skip: CalendarSpec[] = [];
  const extras: number[] = [];
  for (let day = Math.max(EARLIEST_PROVIDED, from); day < to; day += DAY) {
    const change = changeWithin(cron.timezone, day, day + DAY);
    const hours = doubtfulHours(cron, change);
    if (hours.length === 0) continue;
    for (const tick of ticksFrom(cron, change.at - REACH)) {
      if (tick > change.at + REACH) break;
      const firing = firingOf(cron, tick);
      if (firing !== tick || tick === change.at) extras.push(firing);
    }
    skip.push(...hours.map((hour) => calendarOf(new Date(hour))));
  }
  return { skip, extras };
}

function calendarOf(hour: Date): CalendarSpec {
  return {
    year: hour.getUTCFullYear(),
    month: MONTHS[hour.getUTCMonth()],
    dayOfMonth: hour.getUTCDate(),
    hour: hour.getUTCHours(),
    minute: '*',
  };
}
