// The rows of the model races: a day's highest temperature at US stations, from NOAA's GHCN-Daily.
import path from 'node:path';
import { openSession } from '../../lake/session.js';
import { quoteText } from '../../lake/sql-text.js';
import type { Dataset } from '../../ml/dataset.js';
import { readDataset } from '../../ml/read-dataset.js';

const FEATURES = ['tmin', 'prcp', 'day_of_year', 'year', 'latitude', 'longitude', 'elevation'];

export async function readStationDays(data: string, share: number, folder: string): Promise<Dataset> {
  const file = (name: string): string => quoteText(path.join(data, 'ghcn/derived/us', name));
  const session = await openSession();
  const result = await session.run(`
    with observations as (
      from read_csv(${file('by_year/*.csv.gz')}, header = false, all_varchar = true,
        names = ['station', 'day', 'element', 'value', 'm_flag', 'q_flag'])
      where q_flag is null and value <> '-9999'
    ), days as (
      select station, strptime(day, '%Y%m%d') as date, tmax, tmin, prcp
      from (select station, day, element, value from observations)
      pivot (max(value::double / 10) for element in ('TMAX' as tmax, 'TMIN' as tmin, 'PRCP' as prcp))
    ), stations as (
      select line[1:11] as station, line[13:20] as latitude, line[22:30] as longitude, line[32:37] as elevation
      from read_csv(${file('ghcnd-stations.txt')}, header = false, delim = '\\t', quote = '', columns = { line: text })
    )
    select tmax, ${FEATURES.map((name) => `${name}::double`).join(', ')}
    from (select *, dayofyear(date) as day_of_year, year(date) as year from days) join stations using (station)
    where tmax + tmin + prcp is not null and hash(station, date) % 10000 < ${share * 10_000}`);
  const [target, ...features] = result.getColumns() as [number[], ...number[][]];
  session.close();
  const described = FEATURES.map((name) => ({ name, type: 'number' as const }));
  return readDataset({ features: described, rows: target.length, batches: [{ features, target }] }, folder);
}
