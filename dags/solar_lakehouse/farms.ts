// Made-up farms, and the sun, weather and output of each of their hours.
import type { Random } from '../sample-tools.js';

export const HOUR = 3_600_000;

export interface Farm {
  code: string;
  region: string;
  latitude: number;
  longitude: number;
  /** In MW. Its inverters pass a little less. */
  capacity: number;
  /** Its meter shows what it draws at night, as negative energy. */
  metersOwnUse: boolean;
}

export interface Hour {
  /** When it ends, on the local clock. */
  time: number;
  /** The sine of the sun's height, and 0 at night. */
  sun: number;
  /** From 0 to 1. */
  cloud: number;
  /** In W/m². */
  radiation: number;
  temperature: number;
  /** PM2.5, in µg/m³. */
  smoke: number;
  /** In MWh. */
  energy: number;
}

/** The first farms borrow the codes that have a cap, so that the cap's rule has work to do. */
const CAPPED = { COLEASF: 180, BNGSF1: 135, CLARESF: 110, GANNSF: 55, NYNGAN: 90 };

export function makeFarm(index: number, random: Random): Farm {
  const [code, capacity] = Object.entries(CAPPED)[index] ?? [`SYNTH${index + 1}`, random.integer(20, 300)];
  const latitude = random.between(-36, -20);
  return {
    code,
    capacity,
    latitude,
    longitude: random.between(142, 151),
    region: latitude > -29 ? 'QLD1' : 'NSW1',
    metersOwnUse: index % 5 === 3,
  };
}

export function* simulate(farm: Farm, from: number, to: number, random: Random): Iterable<Hour> {
  // Fronts and smoke drift over a day or so, and an outage or an order to cut back lasts some hours.
  let [front, haze] = [random.normal(0, 1), random.normal(0, 1)];
  let cutback = { until: 0, share: 1 };
  for (let time = from; time < to; time += HOUR) {
    front = 0.95 * front + random.normal(0, 0.31);
    haze = 0.98 * haze + random.normal(0, 0.2);
    if (random.chance(0.004))
      cutback = { until: time + random.integer(3, 12) * HOUR, share: random.pick([0, 0.3, 0.6]) };

    const { sun, summer, afternoon } = skyAt(farm, time - HOUR / 2);
    const cloud = Math.min(1, Math.max(0, 0.3 + 0.42 * front));
    const radiation = 1080 * sun ** 1.15 * (1 - 0.72 * cloud ** 3);
    const temperature = 34 + 0.45 * farm.latitude + 7 * summer + (8 - 4 * cloud) * afternoon - 2.5 * front;
    // Panels follow the sun, which flattens the top of the day, and lose output with heat.
    const light = (radiation / 1000) ** 0.75 * (1 - 0.004 * (temperature - 15)) * random.normal(0.92, 0.05);
    const output = Math.min(light, 0.808) * (time < cutback.until ? cutback.share : 1);
    const ownUse = farm.metersOwnUse && sun === 0 && random.chance(0.25) ? random.between(0.05, 0.4) : 0;
    const energy = farm.capacity * output - ownUse;
    yield { time, sun, cloud, radiation, temperature, energy, smoke: 4.5 * Math.exp(0.9 * haze) };
  }
}

function skyAt(
  { latitude, longitude }: Farm,
  time: number,
): { sun: number; summer: number; afternoon: number } {
  const radians = Math.PI / 180;
  const days = time / HOUR / 24;
  const summer = Math.cos((2 * Math.PI * (days + 10)) / 365.25);
  const [north, tilt] = [latitude * radians, -23.44 * summer * radians];
  // The clock is that of 150° east.
  const pastNoon = (360 * (days % 1) - 180 + longitude - 150) * radians;
  const height = Math.sin(north) * Math.sin(tilt) + Math.cos(north) * Math.cos(tilt) * Math.cos(pastNoon);
  return { sun: Math.max(0, height), summer, afternoon: Math.cos(pastNoon - 45 * radians) };
}
