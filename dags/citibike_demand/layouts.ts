// The headers, time formats and null words that Citi Bike's files have had over the years.
import { digits, type Random } from '../sample-tools.js';
import { HOUR } from './weather.js';

export interface Station {
  name: string;
  oldId: string;
  newId: string;
  /** Latitude and longitude, as two fields. */
  place: string;
}

interface Trip {
  times: readonly [start: string, end: string];
  seconds: number;
  from: Station;
  to: Station;
}

/** Writes a time, given as seconds into an hour or the one after it. */
type Clock = (hour: number, random: Random) => (second: number) => string;

export interface Layout {
  header: string;
  newline: string;
  clock: Clock;
  line(trip: Trip, random: Random): string;
}

const LOWER_CASE =
  'tripduration,starttime,stoptime,start station id,start station name,start station latitude,start station longitude,end station id,end station name,end station latitude,end station longitude,bikeid,usertype,birth year,gender';
const TITLE_CASE =
  'Trip Duration,Start Time,Stop Time,Start Station ID,Start Station Name,Start Station Latitude,Start Station Longitude,End Station ID,End Station Name,End Station Latitude,End Station Longitude,Bike ID,User Type,Birth Year,Gender';
const RIDE_IDS =
  'ride_id,rideable_type,started_at,ended_at,start_station_name,start_station_id,end_station_name,end_station_id,start_lat,start_lng,end_lat,end_lng,member_casual';

const MINUTES_AND_SECONDS = Array.from(
  { length: 3600 },
  (_, second) => `:${digits(Math.floor(second / 60), 2)}:${digits(second % 60, 2)}`,
);

/** Formats each hour only once, since a large sample has thousands of trips in it. */
function clock(upToHour: (date: Date) => string, finish?: (time: string, random: Random) => string): Clock {
  return (hour, random) => {
    const hours = [hour, hour + HOUR].map((time) => upToHour(new Date(time)));
    return (second) => {
      const time = hours[Math.floor(second / 3600)]! + MINUTES_AND_SECONDS[second % 3600]!;
      return finish ? finish(time, random) : time;
    };
  };
}

const isoHour = (date: Date): string => date.toISOString().slice(0, 13).replace('T', ' ');
const usDay = (date: Date): string =>
  `${date.getUTCMonth() + 1}/${date.getUTCDate()}/${date.getUTCFullYear()}`;

const iso = clock(isoHour);
const isoFraction = (padding: string): Clock =>
  clock(isoHour, (time, random) => `${time}.${digits(random.integer(0, 999), 3)}${padding}`);
const us = clock((date) => `${usDay(date)} ${digits(date.getUTCHours(), 2)}`);
const usMinutes = clock(
  (date) => `${usDay(date)} ${date.getUTCHours()}`,
  (time) => time.slice(0, -3),
);

function withBikeIds(header: string, clock: Clock, quote: string, noBirthYear: string): Layout {
  const text = (value: string): string => quote + value + quote;
  const station = ({ oldId, name, place }: Station): string => `${oldId},${text(name)},${place}`;
  return {
    header: header.split(',').map(text).join(','),
    newline: '\n',
    clock,
    line({ times, seconds, from, to }, random) {
      const rider = random.chance(0.88)
        ? `${text('Subscriber')},${random.integer(1950, 1997)},${random.integer(1, 2)}`
        : `${text('Customer')},${noBirthYear},0`;
      return `${seconds},${text(times[0])},${text(times[1])},${station(from)},${station(to)},${random.integer(14_529, 40_000)},${rider}`;
    },
  };
}

const HEX = Array.from({ length: 0x10000 }, (_, bits) => bits.toString(16).toUpperCase().padStart(4, '0'));
const BIKES = ['classic_bike', 'electric_bike'];

function withRideIds(clock: Clock, quote: string): Layout {
  const text = (value: string): string => quote + value + quote;
  const station = ({ name, newId }: Station): string => `${text(name)},${text(newId)}`;
  return {
    header: RIDE_IDS.split(',').map(text).join(','),
    newline: '\r\n',
    clock,
    line({ times, from, to }, random) {
      const id = random.pick(HEX) + random.pick(HEX) + random.pick(HEX) + random.pick(HEX);
      // Some bikes are picked up or left away from any station.
      const ends = `${random.chance(0.001) ? ',' : station(from)},${random.chance(0.004) ? ',' : station(to)}`;
      const rider = random.chance(0.8) ? 'member' : 'casual';
      return `${text(id)},${text(random.pick(BIKES))},${text(times[0])},${text(times[1])},${ends},${from.place},${to.place},${text(rider)}`;
    },
  };
}

function withExtraColumn(layout: Layout, name: string): Layout {
  return {
    ...layout,
    header: `${name},${layout.header}`,
    line: (trip, random) => `${random.integer(0, 999_999)},${layout.line(trip, random)}`,
  };
}

/** Each holds from its month until the next one's. */
const LAYOUTS: [month: number, layout: Layout][] = [
  [201306, withBikeIds(LOWER_CASE, iso, '"', '\\N')],
  [201409, withBikeIds(LOWER_CASE, us, '"', '')],
  [201501, withBikeIds(LOWER_CASE, usMinutes, '', '')],
  [201504, withBikeIds(LOWER_CASE, us, '', '')],
  [201610, withBikeIds(TITLE_CASE, iso, '', '')],
  [201704, withBikeIds(LOWER_CASE, iso, '"', 'NULL')],
  [201801, withBikeIds(LOWER_CASE, isoFraction('0'), '"', 'NULL')],
  [202102, withRideIds(iso, '')],
  [202406, withRideIds(isoFraction(''), '"')],
  [202407, withExtraColumn(withRideIds(isoFraction(''), '"'), 'Unnamed: 0')],
  [202408, withRideIds(isoFraction(''), '"')],
];

/** `month` is YYYYMM. */
export function layoutOf(month: number): Layout {
  return LAYOUTS.findLast(([from]) => from <= month)![1];
}
