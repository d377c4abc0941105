// Made-up stations, and their lines in NOAA's two fixed-width lists.
import { digits, type Random } from '../sample-tools.js';

type Element = 'TMAX' | 'TMIN' | 'TAVG' | 'PRCP' | 'SNWD';

export interface Station {
  id: string;
  latitude: number;
  longitude: number;
  elevation: number;
  /** From 0 in the south of its country to 1 in the north. */
  northness: number;
  /** From 0 on the wet, mild coast to 1 deep inland. */
  inland: number;
  meanTemperature: number;
  rainPerWetDay: number;
  firstYear: number;
  elements: Element[];
  /** The source flag and the time of observation, which end each of its lines. */
  ending: string;
  listing: 'sound' | 'no elevation' | 'impossible latitude';
}

/** Each country is a strip that runs north from its south-western corner, and may bend east. */
const COUNTRIES = {
  NO: { south: 58, north: 71, west: 5, width: 6, bend: 19 },
  US: { south: 26, north: 49, west: -123, width: 50, bend: 0 },
  SW: { south: 56, north: 68, west: 12, width: 5, bend: 7 },
  AS: { south: -38, north: -13, west: 116, width: 35, bend: 0 },
};

/** A small sample is mostly of Norway. In a large one, as in NOAA's files, a station in a hundred is. */
function countryOf(index: number, random: Random): keyof typeof COUNTRIES {
  const isNorwegian = index < 50 ? index % 10 !== 9 : index % 100 === 0;
  return isNorwegian ? 'NO' : random.pick(['US', 'US', 'SW', 'AS'] as const);
}

export function makeStation(index: number, firstYear: number, random: Random): Station {
  const country = countryOf(index, random);
  const { south, north, west, width, bend } = COUNTRIES[country];
  const [northness, inland] = [random.between(0, 1), random.between(0, 1)];
  const latitude = south + northness * (north - south);
  const elevation = 3 + inland * 1100 * random.between(0, 1) ** 2;
  const isRainGauge = index % 7 === 6;
  const extras = (['TAVG', 'SNWD'] as const).filter(() => random.chance(0.1));
  return {
    id: `${country}M${digits(index + 1, 8)}`,
    latitude,
    longitude: west + bend * northness ** 3 + inland * width,
    elevation,
    northness,
    inland,
    meanTemperature: 28 - 42 * (latitude / 90) ** 2 - 0.0065 * elevation - 2 * inland,
    rainPerWetDay: (3.5 + 8 * (1 - inland) ** 2) * (1.15 - 0.5 * northness),
    firstYear: random.chance(0.15) ? firstYear + random.integer(1, 8) : firstYear,
    elements: isRainGauge ? ['PRCP'] : ['TMAX', 'TMIN', 'PRCP', ...extras],
    ending: country === 'US' ? `7,${random.pick(['0700', '1800', '2400'])}` : 'E,',
    listing: index % 1000 === 19 ? 'impossible latitude' : index % 30 === 11 ? 'no elevation' : 'sound',
  };
}

function placeOf({ id, latitude, longitude, listing }: Station): string {
  const listed = listing === 'impossible latitude' ? 99.9999 : latitude;
  return `${id} ${listed.toFixed(4).padStart(8)} ${longitude.toFixed(4).padStart(9)}`;
}

export function stationLine(station: Station): string {
  const elevation = (station.listing === 'no elevation' ? -999.9 : station.elevation).toFixed(1).padStart(6);
  const state = station.id.startsWith('US') ? 'XX' : '  ';
  return `${placeOf(station)} ${elevation} ${state} SYNTHETIC ${station.id.slice(-6)}`.padEnd(85);
}

export function inventoryLines(station: Station, lastYear: number): string[] {
  if (station.firstYear > lastYear) return [];
  return station.elements.map((element) => `${placeOf(station)} ${element} ${station.firstYear} ${lastYear}`);
}
