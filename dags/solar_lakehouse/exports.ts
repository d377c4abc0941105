// The lines of the four exports, with now and then a reading that is wrong or missing.
import type { Random } from '../sample-tools.js';
import { type Farm, type Hour, HOUR } from './farms.js';

export const HEADERS = {
  facilities:
    'facility_code,facility_name,network_id,network_region,facility_created_at,facility_updated_at,location_lat,location_lng,unit_count,total_capacity_mw,total_capacity_registered_mw,total_capacity_maximum_mw,total_capacity_storage_mwh,unit_fueltech_summary,unit_status_summary,unit_dispatch_summary,unit_codes,facility_description,ingest_mode,ingest_timestamp,ingest_date',
  energy:
    'network_code,network_id,network_region,facility_code,facility_name,unit_code,metric,interval,value_unit,interval_start,value,ingest_mode,ingest_timestamp,interval_ts,interval_date',
  weather:
    'facility_code,facility_name,latitude,longitude,date,shortwave_radiation,direct_radiation,diffuse_radiation,direct_normal_irradiance,terrestrial_radiation,temperature_2m,dew_point_2m,cloud_cover,cloud_cover_low,cloud_cover_mid,cloud_cover_high,precipitation,is_day,sunshine_duration,total_column_integrated_water_vapour,boundary_layer_height,wind_gusts_10m,wet_bulb_temperature_2m,wind_speed_10m,wind_direction_10m,pressure_msl,ingest_mode,ingest_timestamp,weather_timestamp,weather_date',
  air_quality:
    'facility_code,facility_name,latitude,longitude,date,pm2_5,pm10,dust,nitrogen_dioxide,ozone,sulphur_dioxide,carbon_monoxide,uv_index,uv_index_clear_sky,ingest_mode,ingest_timestamp,air_timestamp,air_date',
};

const LOADED = 'backfill,2026-01-02T02:00:00.000Z';
const CLOCK_OFFSET = 10 * HOUR;

const iso = (time: number): string => new Date(time).toISOString();
const nameOf = ({ code }: Farm): string => `Synthetic ${code}`;
const placeOf = ({ latitude, longitude }: Farm): string => `${latitude.toFixed(6)},${longitude.toFixed(6)}`;
const tenths = (...values: number[]): string[] => values.map((value) => value.toFixed(1));

export function facilityLine(farm: Farm): string {
  const { code, region, capacity } = farm;
  const dates = '2023-10-18T04:00:00Z,2025-07-08T03:00:00Z';
  const sizes = tenths(capacity, capacity, 0.81 * capacity).join();
  const units = `solar_utility:1,operating:1,GENERATOR:1,${code}1`;
  const description = `"<p>A made-up farm of ${capacity} MW, in ${region}.</p>"`;
  return `${code},${nameOf(farm)},NEM,${region},${dates},${placeOf(farm)},1,${sizes},,${units},${description},${LOADED},2026-01-02`;
}

/** The market labels an interval by its start. Some hours also have a reading of power, which is not energy. */
export function energyLines(farm: Farm, { time, energy }: Hour, random: Random): string[] {
  const start = time - HOUR;
  const utc = iso(start - CLOCK_OFFSET);
  // A meter that counts twice, or shows output in the dark.
  const value = random.chance(0.003) ? 2 * energy + random.between(1, 4) : energy;
  const line = (metric: string, unit: string): string =>
    `NEM,NEM,${farm.region},${farm.code},${nameOf(farm)},${farm.code}1,${metric},1h,${unit},` +
    `${iso(start).slice(0, 19)}+10:00,${value.toFixed(4)},${LOADED},${utc},${utc.slice(0, 10)}`;
  return random.chance(0.002) ? [line('energy', 'MWh'), line('power', 'MW')] : [line('energy', 'MWh')];
}

export function weatherLine(farm: Farm, hour: Hour, random: Random): string {
  const { sun, cloud, radiation, temperature } = hour;
  const direct = 0.86 * radiation * (1 - cloud ** 2);
  const shortwave = random.chance(0.003) ? random.between(0, 1300) : radiation;
  const dewPoint = Math.min(temperature, 6 + 11 * cloud + random.normal(0, 1.5));
  const wind = Math.abs(random.normal(9 + 8 * cloud, 5));
  return openMeteoLine(farm, hour, [
    ...tenths(shortwave, direct, radiation - direct, direct / Math.max(sun, 0.1), 1361 * sun),
    ...tenths(temperature, dewPoint),
    ...[1, cloud, 0.6, 0.4].map((share) => Math.round(100 * cloud * share)),
    ...tenths(cloud > 0.9 ? random.between(0, 2) : 0),
    sun > 0 ? 1 : 0,
    ...tenths(Math.min(3600, 30 * direct)),
    ...(random.chance(0.02) ? [''] : tenths(12 + 25 * cloud)),
    ...tenths(150 + 1800 * sun, 1.9 * wind, (temperature + dewPoint) / 2, wind),
    random.integer(1, 360),
    ...tenths(1018 - 12 * cloud + random.normal(0, 1)),
  ]);
}

export function airLine(farm: Farm, hour: Hour, random: Random): string {
  const { sun, cloud, smoke } = hour;
  const dust = random.chance(0.002) ? random.between(300, 900) : random.between(0, 3);
  const uv = 12 * sun ** 2;
  return openMeteoLine(farm, hour, [
    ...(random.chance(0.005) ? [''] : tenths(smoke)),
    ...tenths(1.3 * smoke + dust, dust, random.between(0.2, 4), 40 + 45 * sun, random.between(0, 1)),
    ...tenths(70 + 4 * smoke, uv * (1 - 0.6 * cloud), uv),
  ]);
}

/** Both times are the local clock, though the second ends in Z. */
function openMeteoLine(farm: Farm, { time }: Hour, values: (string | number)[]): string {
  const clock = iso(time);
  const head = [farm.code, nameOf(farm), placeOf(farm), clock.slice(0, 16)];
  return [...head, ...values, LOADED, clock, clock.slice(0, 10)].join();
}
