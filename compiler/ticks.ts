// The instants at which a cron is due. Intervals, schedules and backfills all take them from here.
import type { Cron } from '../schemas/schedule.js';
import { changeNear, DAY, firstInstantOf, instantsOf, MINUTE } from './time-zone.js';

/** The rarest date, 29 February on one weekday, comes at least every 40 years. */
const LONGEST_WAIT = 41 * 366 * DAY;

/** Such a cron follows real time through a clock change. Any other is due once for each of its wall times. */
const runsEveryHour = (cron: Cron): boolean => cron.hours.length === 24;

/** The cron's wall times on the date that begins at `midnight`. */
function wallTimesOn(cron: Cron, midnight: number): number[] {
  const date = new Date(midnight);
  const [isDay, isWeekday] = [
    cron.days.includes(date.getUTCDate()),
    cron.weekdays.includes(date.getUTCDay()),
  ];
  const matches = cron.eitherDay ? isDay || isWeekday : isDay && isWeekday;
  if (!matches || !cron.months.includes(date.getUTCMonth() + 1)) return [];
  return cron.hours.flatMap((hour) => cron.minutes.map((minute) => midnight + (hour * 60 + minute) * MINUTE));
}

function ticksOfUtcDay(cron: Cron, day: number): number[] {
  const ticks = [day - DAY, day, day + DAY].flatMap((midnight) => {
    const walls = wallTimesOn(cron, midnight);
    if (walls.length === 0) return [];
    const change = changeNear(cron.timezone, midnight);
    return walls.flatMap((wall) => (runsEveryHour(cron) ? instantsOf : firstInstantOf)(wall, change));
  });
  return [...new Set(ticks)].filter((tick) => tick >= day && tick < day + DAY).sort((a, b) => a - b);
}

/** The ticks at or after `time`, or with a `direction` of -1 those at or before it, nearest first. */
export function* ticksFrom(cron: Cron, time: number, direction: 1 | -1 = 1): Generator<number> {
  let last = time;
  for (let day = Math.floor(time / DAY) * DAY; Math.abs(day - last) < LONGEST_WAIT; day += direction * DAY) {
    const ticks = ticksOfUtcDay(cron, day).filter((tick) => (tick - time) * direction >= 0);
    for (const tick of direction === 1 ? ticks : ticks.reverse()) yield (last = tick);
  }
}

/** From one tick up to the next, whose run it is. */
export interface Period {
  start: number;
  end: number;
}

/** The last period that is over at `time`. */
export function lastPeriod(cron: Cron, time: number): Period {
  const [end = NaN, start = NaN] = ticksFrom(cron, time, -1);
  return { start, end };
}

/** The periods that lie wholly between two times. */
export function* periodsWithin(cron: Cron, from: number, to = Infinity): Generator<Period> {
  let start: number | undefined;
  for (const end of ticksFrom(cron, from)) {
    if (end > to) return;
    if (start !== undefined) yield { start, end };
    start = end;
  }
}
