// Made-up New York weather, written as Visual Crossing's hourly export in metric units.
import type { Random } from '../sample-tools.js';

export const HOUR = 3_600_000;

export interface Weather {
  /** New York's wall clock, counted as if it were UTC. */
  time: number;
  temp: number;
  humidity: number;
  precip: number;
  windspeed: number;
}

const HEADER =
  'name,datetime,temp,feelslike,dew,humidity,precip,precipprob,preciptype,snow,snowdepth,windgust,windspeed,winddir,sealevelpressure,cloudcover,visibility,solarradiation,solarenergy,uvindex,severerisk,conditions,icon,stations';

export function weatherOfDay(day: number, random: Random): Weather[] {
  const summer = Math.cos(2 * Math.PI * (day / (365.25 * 24 * HOUR) - 0.56));
  const mean = 13 + 12 * summer + random.normal(0, 3);
  const isWet = random.chance(0.25);
  return hoursOnTheClock(day).map((hour) => {
    const afternoon = Math.cos((2 * Math.PI * (hour - 15)) / 24);
    return {
      time: day + hour * HOUR,
      temp: mean + 4 * afternoon + random.normal(0, 0.5),
      humidity: Math.min(100, (isWet ? 85 : 58) - 12 * afternoon + random.normal(0, 5)),
      precip: isWet && random.chance(0.4) ? random.between(0.1, 3) : 0,
      windspeed: Math.abs(random.normal(14 - 3 * summer, 5)),
    };
  });
}

/** The second Sunday of March has no 02:00, and the first of November has 01:00 twice. */
function hoursOnTheClock(day: number): number[] {
  const date = new Date(day);
  const isSunday = (month: number, week: number): boolean =>
    date.getUTCDay() === 0 && date.getUTCMonth() + 1 === month && Math.ceil(date.getUTCDate() / 7) === week;
  const hours = Array.from({ length: 24 }, (_, hour) => hour);
  if (isSunday(3, 2)) return hours.toSpliced(2, 1);
  return isSunday(11, 1) ? hours.toSpliced(1, 0, 1) : hours;
}

export function* weatherLines(hours: Weather[]): Iterable<string> {
  yield HEADER;
  for (const { time, temp, humidity, precip, windspeed } of hours) {
    const rains = precip > 0;
    const fields: Record<string, string | number> = {
      name: '"Synthetic, NY, United States"',
      datetime: new Date(time).toISOString().slice(0, 19),
      temp: temp.toFixed(1),
      dew: (temp - (100 - humidity) / 5).toFixed(1),
      humidity: humidity.toFixed(2),
      precip: precip.toFixed(2),
      precipprob: rains ? 100 : 0,
      preciptype: rains ? 'rain' : '',
      windspeed: windspeed.toFixed(1),
      visibility: (16 / (1 + precip)).toFixed(1),
      conditions: rains ? '"Rain, Overcast"' : 'Clear',
      icon: rains ? 'rain' : 'clear-day',
    };
    yield HEADER.split(',')
      .map((name) => fields[name] ?? '')
      .join(',');
  }
}
