// Writes made-up years of GHCN-Daily in NOAA's by_year format, with the faults that real files have.
import path from 'node:path';
import { type Random, type SampleOptions, seededRandom, writeLines } from '../sample-tools.js';
import { inventoryLines, makeStation, type Station, stationLine } from './stations.js';

const FIRST_YEAR = 2010;
const YEARS = 16;
const DAY = 86_400_000;
/** In °C a year. */
const WARMING = 0.04;
const OUTAGE_CHANCE = 0.0006;
const LONGEST_OUTAGE = 60;

/** What the sky does over one end of the country. Both have a deviation of 1. */
interface Sky {
  /** Lasts for days. */
  spell: number;
  /** Lasts for months, so a warm spring hints at a warm summer. */
  season: number;
}

interface Day {
  date: string;
  year: number;
  /** From -1 in the northern midwinter to 1 in midsummer. */
  summer: number;
  south: Sky;
  north: Sky;
}

/** Exactly `rows` lines of observations. They run out during the sixteenth year, as a current download does. */
export async function generate({ folder, rows = 500_000, seed = 2 }: SampleOptions): Promise<void> {
  const random = seededRandom(seed);
  const stations: Station[] = [];
  for (let planned = 0; planned < rows * 1.02;) {
    const station = makeStation(stations.length, FIRST_YEAR, random);
    const workingDays = (FIRST_YEAR + YEARS - station.firstYear) * 365;
    planned += (workingDays * station.elements.length) / (1 + (OUTAGE_CHANCE * LONGEST_OUTAGE) / 2);
    stations.push(station);
  }
  stations.sort((a, b) => (a.id < b.id ? -1 : 1));

  const skies = { south: { spell: 0, season: 0 }, north: { spell: 0, season: 0 } };
  const daysOff = new Uint8Array(stations.length);
  let left = rows;

  function* linesOf(year: number): Iterable<string> {
    for (const day of daysOf(year, skies, random)) {
      for (const [index, station] of stations.entries()) {
        if (year < station.firstYear) continue;
        if (random.chance(OUTAGE_CHANCE)) daysOff[index] = random.integer(1, LONGEST_OUTAGE);
        if (daysOff[index]! > 0) {
          daysOff[index]!--;
          continue;
        }
        for (const line of observe(station, day, random)) {
          yield line;
          if (--left === 0) return;
        }
      }
    }
  }

  let year = FIRST_YEAR;
  for (; left > 0; year++) await writeLines(path.join(folder, 'by_year', `${year}.csv.gz`), linesOf(year));
  await writeLines(path.join(folder, 'ghcnd-stations.txt'), stations.map(stationLine));
  await writeLines(
    path.join(folder, 'ghcnd-inventory.txt'),
    stations.flatMap((station) => inventoryLines(station, year - 1)),
  );
}

/** Moves `skies` on by a day at a time. */
function* daysOf(year: number, skies: Pick<Day, 'south' | 'north'>, random: Random): Iterable<Day> {
  const drift = (value: number, days: number, shared: number): number => {
    const memory = Math.exp(-1 / days);
    return memory * value + Math.sqrt(1 - memory ** 2) * (0.8 * shared + 0.6 * random.normal(0, 1));
  };
  const start = Date.UTC(year, 0, 1);
  for (let time = start; time < Date.UTC(year + 1, 0, 1); time += DAY) {
    const [spell, season] = [random.normal(0, 1), random.normal(0, 1)];
    for (const sky of [skies.south, skies.north]) {
      sky.spell = drift(sky.spell, 5, spell);
      sky.season = drift(sky.season, 80, season);
    }
    const date = new Date(time).toISOString().slice(0, 10).replaceAll('-', '');
    yield { date, year, summer: Math.cos((2 * Math.PI * ((time - start) / DAY - 203)) / 365), ...skies };
  }
}

/** One station's lines for one day. */
function observe(station: Station, day: Day, random: Random): string[] {
  const { northness, inland, latitude } = station;
  const summer = Math.sign(latitude) * day.summer;
  const spell = day.south.spell + northness * (day.north.spell - day.south.spell);
  const season = day.south.season + northness * (day.north.season - day.south.season);
  const mean =
    station.meanTemperature +
    WARMING * (day.year - FIRST_YEAR) +
    summer * (6 + 6 * inland) * (Math.abs(latitude) / 62) +
    (spell * (2.4 - 0.6 * summer) + season * 1.2) * (0.8 + 0.6 * inland) +
    random.normal(0, 1);
  // Warm summers are dry, and mild winters wet.
  const isWet = random.chance(0.58 - 0.2 * inland - 0.1 * summer * season);
  const range = (2 + 2 * inland + summer * 0.8) * (isWet ? 0.7 : 1.2);
  const showers = station.rainPerWetDay * (1 - summer * (0.45 - 0.55 * inland));
  const rain = isWet ? -Math.log(1 - random.between(0, 1)) * showers : 0;
  const values = {
    TMAX: (mean + range) * 10,
    TMIN: (mean - range) * 10,
    TAVG: mean * 10 + 2,
    PRCP: rain * 10,
    SNWD: Math.max(0, -mean) * 40,
  };
  return station.elements.map((element) => {
    const start = `${station.id},${day.date},${element},`;
    const value = Math.round(values[element]);
    if (random.chance(0.002)) return faulty(start, value, random);
    return `${start}${value},${element === 'PRCP' && isWet && value === 0 ? 'T' : ''},,${station.ending}`;
  });
}

/** Mostly a wrong value that NOAA's checks have flagged; otherwise no value, or a damaged line. */
function faulty(start: string, value: number, random: Random): string {
  if (random.chance(0.8))
    return `${start}${value + random.integer(200, 900)},,${random.pick([...'GIOSX'])},E,`;
  if (random.chance(0.8)) return `${start}-9999,,,E,`;
  return random.pick([
    start.slice(0, random.integer(5, 24)),
    `${start.replace(/(,\d{4})\d\d/, '$113')}${value},,,E,`,
    `${start}***,,,E,`,
  ]);
}
