// Writes made-up solar farms in the form of the PV Lakehouse project's exports, a file a month, with the faults of real ones.
import path from 'node:path';
import { type Random, type SampleOptions, seededRandom, writeLines } from '../sample-tools.js';
import { airLine, energyLines, facilityLine, HEADERS, weatherLine } from './exports.js';
import { type Farm, HOUR, makeFarm, simulate } from './farms.js';

const START = Date.UTC(2024, 0, 1);
const FEWEST_FARMS = 5;
/** Beyond two years, more rows mean more farms. */
const MOST_HOURS = 731 * 24;

/** `rows` counts farm-hours, so each of the three sources has about that many lines. */
export async function generate({ folder, rows = 7_200, seed = 1 }: SampleOptions): Promise<void> {
  const random = seededRandom(seed);
  const count = Math.max(FEWEST_FARMS, Math.ceil(rows / MOST_HOURS));
  const farms = Array.from({ length: count }, (_, index) => makeFarm(index, random));
  await writeLines(path.join(folder, 'facilities.csv'), [HEADERS.facilities, ...farms.map(facilityLine)]);

  const end = START + Math.ceil(rows / count) * HOUR;
  for (let month = 0; Date.UTC(2024, month) < end; month++) {
    const from = Date.UTC(2024, month);
    const name = `${new Date(from).toISOString().slice(0, 7)}.csv`;
    const files = linesOf(farms, from, Math.min(end, Date.UTC(2024, month + 1)), random);
    for (const [source, lines] of Object.entries(files))
      await writeLines(path.join(folder, source, name), lines);
  }
}

function linesOf(farms: Farm[], from: number, to: number, random: Random): Record<string, string[]> {
  const files = { energy: [HEADERS.energy], weather: [HEADERS.weather], air_quality: [HEADERS.air_quality] };
  const deliver = (lines: string[], line: string): void => {
    if (random.chance(0.0005)) return;
    lines.push(random.chance(0.0004) ? line.slice(0, random.integer(10, 60)) : line);
    if (random.chance(0.0005)) lines.push(line);
  };
  for (const farm of farms) {
    for (const hour of simulate(farm, from, to, random)) {
      for (const line of energyLines(farm, hour, random)) deliver(files.energy, line);
      deliver(files.weather, weatherLine(farm, hour, random));
      deliver(files.air_quality, airLine(farm, hour, random));
    }
  }
  return files;
}
