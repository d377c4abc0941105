// Writes a year of made-up stations in NOAA's global-hourly format, with the faults that real files have.
import path from 'node:path';
import {
  digits,
  type Random,
  remembered,
  type SampleOptions,
  seededRandom,
  writeLines,
} from '../sample-tools.js';

const FIXED_COLUMNS =
  'STATION DATE SOURCE LATITUDE LONGITUDE ELEVATION NAME REPORT_TYPE CALL_SIGN QUALITY_CONTROL WND CIG VIS TMP DEW SLP';

/** Each station reports some of these, now and then. */
const EXTRA_COLUMNS = {
  AA1: '06,0012,3,1',
  AY1: '6,1,06,1',
  GA1: '07,1,+00800,1,06,1',
  GF1: '07,99,1,07,1,99,9,00800,1,99,9,99,9',
  KA1: '120,M,+0123,1',
  MA1: '10130,1,99999,9',
  MD1: '3,1,012,1,+999,9',
  MW1: '61,1',
  OC1: '0154,1',
  REM: 'SYN004BUFR',
};

const YEAR_START = Date.UTC(2024, 0, 1);
const HOURS_IN_YEAR = 366 * 24;
const FEWEST_STATIONS = 60;

const timeOf = remembered((hour: number) =>
  new Date(YEAR_START + hour * 3_600_000).toISOString().slice(0, 19),
);
const fourDigits = remembered((value: number) => digits(value, 4));
const tenths = (value: number): string => fourDigits(Math.round(value * 10));
const signed = (degrees: number): string => (degrees < 0 ? '-' : '+') + tenths(Math.abs(degrees));

interface Station {
  id: string;
  latitude: number;
  longitude: number;
  elevation: number;
  /** From 0 on a coast to 1 deep inland, where days and seasons swing most and the air is dry. */
  inland: number;
  hasBarometer: boolean;
  extras: [name: string, value: string][];
}

interface Weather {
  temperature: number;
  dewPoint: number;
  pressure: number;
  windSpeed: number;
}

export async function generate({ folder, rows = 25_000, seed = 1 }: SampleOptions): Promise<void> {
  const random = seededRandom(seed);
  const stations = Math.max(
    Math.min(FEWEST_STATIONS, Math.ceil(rows / 100)),
    Math.ceil(rows / HOURS_IN_YEAR),
  );
  for (let index = 0; index < stations; index++) {
    const station = makeStation(index, random);
    const reports = Math.floor((rows + index) / stations);
    await writeLines(path.join(folder, `${station.id}.csv.gz`), linesOf(station, reports, random));
  }
}

function makeStation(index: number, random: Random): Station {
  const inland = random.between(0, 1);
  return {
    id: `${digits(10_010 + index * 10, 6)}99999`,
    // Most land, and so most stations, lie north of the equator.
    latitude: random.chance(0.7) ? random.between(0, 75) : random.between(-55, 0),
    longitude: random.between(-180, 180),
    elevation: 2 + inland * 2800 * random.between(0, 1) ** 3,
    inland,
    hasBarometer: random.chance(0.7),
    extras: Object.entries(EXTRA_COLUMNS).filter(() => random.chance(0.6)),
  };
}

function* linesOf(station: Station, reports: number, random: Random): Iterable<string> {
  const { id, latitude, longitude, elevation, extras } = station;
  const place = [
    latitude.toFixed(4),
    longitude.toFixed(4),
    elevation.toFixed(1),
    `SYNTHETIC ${id.slice(0, 6)}, XX`,
  ];
  const [synoptic, aviation] = ['FM-12', 'FM-15'].map((type) =>
    quoted(['4', ...place, type, '99999', 'V020']),
  );
  // Each bit says whether one of the station's extra columns is filled.
  const ending = remembered((bits: number) =>
    quoted(['', ...extras.map(([, value], bit) => ((bits >> bit) & 1 ? value : ''))]),
  );
  yield quoted([...FIXED_COLUMNS.split(' '), ...extras.map(([name]) => name)]);

  // Warm and cold spells, which last a few days.
  let spell = 0;
  const memory = Math.exp(-HOURS_IN_YEAR / reports / 72);
  for (let index = 0; index < reports; index++) {
    const hour = Math.floor(((index + random.between(0, 1)) * HOURS_IN_YEAR) / reports);
    spell = memory * spell + random.normal(0, Math.sqrt(1 - memory ** 2));
    const measured = measurements(station, weatherAt(station, hour, spell, random), random);
    let filled = 0;
    for (let bit = 0; bit < extras.length; bit++) if (random.chance(0.4)) filled |= 1 << bit;
    const line = `"${id}","${timeOf(hour)}",${hour % 3 === 0 ? synoptic : aviation},${measured}${ending(filled)}`;
    yield random.chance(0.0003) ? corrupt(line, random) : line;
  }
}

function weatherAt(
  { latitude, longitude, elevation, inland }: Station,
  hour: number,
  spell: number,
  random: Random,
): Weather {
  const polar = Math.abs(latitude) / 90;
  const summer = Math.sign(latitude) * Math.cos(2 * Math.PI * (hour / HOURS_IN_YEAR - 0.55));
  const afternoon = Math.cos((2 * Math.PI * (hour + longitude / 15 - 15)) / 24);
  const dailyMean =
    28 - 52 * polar ** 2 - 0.0065 * elevation + summer * polar * (10 + 22 * inland) + spell * (1 + 5 * polar);
  const temperature = dailyMean + afternoon * (1.5 + 5 * inland) * (1 - polar / 2) + random.normal(0, 0.7);
  return {
    temperature,
    dewPoint: Math.min(temperature, dailyMean - 2 - 8 * inland + random.normal(0, 2.2)),
    pressure: 1013 - spell * (2 + 10 * polar) + random.normal(0, 1),
    windSpeed: Math.abs(random.normal(5 - 3 * inland + afternoon / 2, 2)),
  };
}

/** WND, CIG, VIS, TMP, DEW and SLP, quoted. */
function measurements({ hasBarometer }: Station, weather: Weather, random: Random): string {
  const wind = windField(weather.windSpeed, random);
  const ceiling = random.pick(['22000,1,9,N', '01200,1,M,N', '99999,9,9,9']);
  const visibility = random.pick(['009999,1,9,9', '020000,1,9,9', '999999,9,9,9']);
  const temperature = temperatureField(weather.temperature, random);
  const dewPoint = random.chance(0.03) ? '+9999,9' : `${signed(weather.dewPoint)},1`;
  const pressure = hasBarometer ? `${digits(weather.pressure * 10, 5)},1` : '99999,9';
  return `"${wind}","${ceiling}","${visibility}","${temperature}","${dewPoint}","${pressure}"`;
}

function windField(speed: number, random: Random): string {
  if (random.chance(0.02)) return '999,9,9,9999,9';
  if (speed < 0.5) return '999,9,C,0000,1';
  return `${digits(random.integer(1, 36) * 10, 3)},1,N,${tenths(speed)},1`;
}

function temperatureField(degrees: number, random: Random): string {
  if (random.chance(0.015)) return '+9999,9';
  if (random.chance(0.003)) return `${signed(degrees + random.normal(0, 20))},${random.pick([2, 3, 6, 7])}`;
  if (random.chance(0.0002)) return `${signed(random.between(61, 90))},1`;
  return `${signed(degrees)},${random.pick([1, 1, 1, 5])}`;
}

/** NOAA quotes every field that is not empty. */
function quoted(fields: string[]): string {
  return fields.map((field) => field && `"${field}"`).join(',');
}

/** Cut off, or with a month that does not exist. */
function corrupt(line: string, random: Random): string {
  return random.chance(0.5) ? line.slice(0, random.integer(20, 120)) : line.replace(/-\d\d-/, '-13-');
}
