// The shipped pipelines at the size of their sources.
import path from 'node:path';
import type { Race } from '../race.js';
import { fullScale } from './growth.js';

export const isd: Race = fullScale({
  title: 'ISD at full scale',
  dag: 'isd_temperature',
  rows: 122e6,
  unit: 'reports',
  bytesPerRow: { input: 30, work: 120 },
  paramsFor: (source) => ({ source }),
  models: ['ml.temperature'],
  minutes: 25,
  about: `
It holds the source's whole search: 22 settings on 3 folds, and the refit of each kind's best.

The source's searches took 11.9 hours in Spark. That was on **other hardware**, a cluster of 32 vCPUs, and on NOAA's real reports.`,
});

export const ghcn: Race = fullScale({
  title: 'GHCN at full scale',
  dag: 'ghcn_climate',
  rows: 588e6,
  unit: 'lines',
  bytesPerRow: { input: 8, work: 20 },
  paramsFor: (folder) => ({
    source: path.join(folder, 'by_year'),
    stations: path.join(folder, 'ghcnd-stations.txt'),
    inventory: path.join(folder, 'ghcnd-inventory.txt'),
    country: 'all',
  }),
  models: ['ml.rainfall', 'ml.anomaly'],
  about:
    'With `country=all`, gold and the models cover every station. The source kept only Norway for those.',
});

export const citibike: Race = fullScale({
  title: 'Citi Bike at full scale',
  dag: 'citibike_demand',
  rows: 269e6,
  unit: 'trips',
  bytesPerRow: { input: 40, work: 110 },
  paramsFor: (folder) => ({
    trips: path.join(folder, 'trips'),
    weather: path.join(folder, 'weather.csv.gz'),
  }),
  models: ['ml.demand'],
  about: `
The source's boosted trees took 35 minutes in Spark, and its forest 80. That was on **other hardware**, a cluster of five workers,
and on real trips.`,
});
