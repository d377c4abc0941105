// Writes made-up Citi Bike trips from 2013 to 2024, a file a month, and the weather that they were ridden in.
// A small sample has few stations and few days of each month, so that its hours are as busy as real ones.
import path from 'node:path';
import { digits, type Random, type SampleOptions, seededRandom, writeLines } from '../sample-tools.js';
import { type Layout, layoutOf, type Station } from './layouts.js';
import { HOUR, type Weather, weatherLines, weatherOfDay } from './weather.js';

const MONTHS = Array.from({ length: 139 }, (_, index) => new Date(Date.UTC(2013, 5 + index)));
const TRIPS_PER_STATION_DAY = 35;
const MOST_TRIPS_IN_FILE = 1_000_000;
const LOCKDOWN = { from: Date.UTC(2020, 2, 15), to: Date.UTC(2020, 6, 1) };

interface Hour extends Weather {
  trips: number;
}

export async function generate({ folder, rows = 70_000, seed = 1 }: SampleOptions): Promise<void> {
  const random = seededRandom(seed);
  // 12 stations in a small sample, and about 1,800 at the real system's 269 million trips.
  const stations = Array.from({ length: Math.max(12, Math.round(rows ** 0.65 / 170)) }, (_, index) =>
    makeStation(index, random),
  );
  const days = Math.max(1, Math.round(rows / MONTHS.length / stations.length / TRIPS_PER_STATION_DAY));
  const months = MONTHS.map((month) => ({
    month,
    hours: someDays(month, days, random)
      .flatMap((day) => weatherOfDay(day, random))
      .map((weather) => ({ ...weather, trips: 0 })),
  }));
  const allHours = months.flatMap(({ hours }) => hours);
  shareOut(rows, allHours);
  await writeLines(path.join(folder, 'weather.csv.gz'), weatherLines(allHours));

  for (const { month, hours } of months) {
    const name = month.toISOString().slice(0, 7).replace('-', '');
    const layout = layoutOf(Number(name));
    const lines = tripLines(hours, layout, stations, random);
    const parts = Math.ceil(hours.reduce((sum, { trips }) => sum + trips, 0) / MOST_TRIPS_IN_FILE);
    for (let part = 1; part <= parts; part++) {
      const file = `${name}-citibike-tripdata${parts > 1 ? `_${part}` : ''}.csv.gz`;
      await writeLines(path.join(folder, 'trips', file), nextFile(layout, lines), layout.newline);
    }
  }
}

function makeStation(index: number, random: Random): Station {
  return {
    name: `Sample St & ${index + 1} Ave`,
    oldId: String(72 + index),
    newId: `${4000 + index}.${digits(random.integer(1, 12), 2)}`,
    place: `${random.between(40.65, 40.85).toFixed(6)},${random.between(-74.02, -73.9).toFixed(6)}`,
  };
}

/** A run of days within the month, or all of it. */
function someDays(month: Date, wanted: number, random: Random): number[] {
  const length = new Date(Date.UTC(month.getUTCFullYear(), month.getUTCMonth() + 1, 0)).getUTCDate();
  const count = Math.min(wanted, length);
  const first = random.integer(0, length - count);
  return Array.from({ length: count }, (_, day) => month.getTime() + (first + day) * 24 * HOUR);
}

/** Gives each hour its part of the trips, rounded so that they add up exactly. */
function shareOut(trips: number, hours: Hour[]): void {
  const total = hours.reduce((sum, hour) => sum + appeal(hour), 0);
  let [reached, given] = [0, 0];
  for (const hour of hours) {
    reached += appeal(hour);
    hour.trips = Math.round((trips * reached) / total) - given;
    given += hour.trips;
  }
}

/** How many people want to ride, relative to other hours. */
function appeal({ time, temp, precip }: Weather): number {
  const date = new Date(time);
  const peak = (at: number, width: number): number => Math.exp(-(((date.getUTCHours() - at) / width) ** 2));
  const isWeekend = date.getUTCDay() % 6 === 0;
  const rhythm = isWeekend ? peak(14, 5) : peak(8, 1.3) + 0.5 * peak(14, 5) + peak(17.7, 1.8);
  const growth = 1 + (date.getUTCFullYear() - 2013) / 8;
  const comfort = 0.2 + Math.exp(-(((temp - 24) / 16) ** 2));
  const lockdown = time >= LOCKDOWN.from && time < LOCKDOWN.to ? 0.4 : 1;
  return ((0.03 + rhythm) * growth * comfort * lockdown) / (1 + precip);
}

function* tripLines(hours: Hour[], layout: Layout, stations: Station[], random: Random): Generator<string> {
  const popular = (): number => Math.floor(stations.length * random.between(0, 1) ** 1.4);
  for (const { time, trips } of hours) {
    const clock = layout.clock(time, random);
    // Commuters leave from the even stations in the morning, and from the odd ones later.
    const side = new Date(time).getUTCHours() < 12 ? 0 : 1;
    for (let count = 0; count < trips; count++) {
      const index = popular();
      const from = stations[random.chance(0.4) ? index - (index % 2) + side : index] ?? stations[index]!;
      const start = random.integer(0, 3599);
      const seconds = 60 + Math.floor(3400 * random.between(0, 1) ** 3);
      const times = [clock(start), clock(start + seconds)] as const;
      const line = layout.line({ times, seconds, from, to: stations[popular()]! }, random);
      yield random.chance(0.0003) ? corrupt(line, times[0], random) : line;
    }
  }
}

/** Leaves `lines` open for the file after it. */
function* nextFile({ header }: Layout, lines: Iterator<string>): Iterable<string> {
  yield header;
  for (let count = 0; count < MOST_TRIPS_IN_FILE; count++) {
    const next = lines.next();
    if (next.done) return;
    yield next.value;
  }
}

/** Cut off, or with a start that a spreadsheet has spoilt. */
function corrupt(line: string, start: string, random: Random): string {
  return random.chance(0.5) ? line.slice(0, random.integer(20, 60)) : line.replace(start, '########');
}
