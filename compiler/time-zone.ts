// Times here are milliseconds since the epoch. A wall time is what a zone's clocks show, counted as if it were UTC.
export const MINUTE = 60_000;
export const HOUR = 60 * MINUTE;
export const DAY = 24 * HOUR;

/** At the instant `at`, a zone's offset from UTC goes from `before` to `after`. */
export interface ClockChange {
  at: number;
  before: number;
  after: number;
}

const formats = new Map<string, Intl.DateTimeFormat>();

/** Throws a RangeError if there is no such zone. */
export function formatOf(timeZone: string): Intl.DateTimeFormat {
  const format =
    formats.get(timeZone) ?? new Intl.DateTimeFormat('en-US', { timeZone, timeZoneName: 'longOffset' });
  formats.set(timeZone, format);
  return format;
}

export function offsetAt(zone: string, instant: number): number {
  if (zone === 'UTC') return 0;
  const [, sign, hours = 0, minutes = 0] =
    /GMT([+-])(\d\d):(\d\d)/.exec(formatOf(zone).format(instant)) ?? [];
  return (sign === '-' ? -1 : 1) * (Number(hours) * 60 + Number(minutes)) * MINUTE;
}

/** The change between two whole minutes a few days apart. If there is none, `before` equals `after`. */
export function changeWithin(zone: string, from: number, to: number): ClockChange {
  const [before, after] = [offsetAt(zone, from), offsetAt(zone, to)];
  while (before !== after && to - from > MINUTE) {
    const middle = from + Math.floor((to - from) / 2 / MINUTE) * MINUTE;
    if (offsetAt(zone, middle) === before) from = middle;
    else to = middle;
  }
  return { at: to, before, after };
}

export function changeNear(zone: string, wall: number): ClockChange {
  const day = Math.floor(wall / DAY) * DAY;
  return changeWithin(zone, day - DAY, day + 2 * DAY);
}

/** When the clocks show a wall time: once, never if it is skipped, or twice if it repeats. */
export function instantsOf(wall: number, { at, before, after }: ClockChange): number[] {
  return [...(wall - before < at ? [wall - before] : []), ...(wall - after >= at ? [wall - after] : [])];
}

/** When the clocks first reach or pass a wall time. */
export function firstInstantOf(wall: number, change: ClockChange): number {
  return instantsOf(wall, change)[0] ?? change.at;
}
