import fs from 'node:fs';
import path from 'node:path';
import { beforeAll, describe, expect, test } from 'vitest';
import { generate } from '#dist/dags/solar_lakehouse/generate.js';
import { openSession } from '#dist/lake/session.js';
import { quoteText } from '#dist/lake/sql-text.js';
import { engine } from '../support/engine.js';
import { lacksSharedData, root, sharedData, tempFolder } from '../support/files.js';
import { states, succeeded } from '../support/project.js';
import { openReport } from '../support/report.js';

const SILVER = ['silver.hourly_energy', 'silver.hourly_weather', 'silver.hourly_air_quality'];

/** A copy of the pipeline, with its sample, in a lake of its own. */
function pipeline() {
  const lake = engine({ 'dag.yaml': fs.readFileSync(path.join(root, 'dags/solar_lakehouse.yaml')) });
  const own = path.join(lake.folder, 'solar_lakehouse');
  fs.cpSync(path.join(root, 'dags/solar_lakehouse'), own, { recursive: true });
  const rows = (table: string, columns?: string) => lake.rows(`solar_lakehouse.${table}`, columns);
  return {
    rows,
    sample: path.join(own, 'sample'),
    report: path.join(lake.folder, '.cupel/reports/solar_lakehouse/report.html'),
    run: async (input = {}) => succeeded(await lake.run(input)),
    numbers: async (table: string, columns: string) => (await rows(table, columns))[0].map(Number),
  };
}

test('the generator repeats itself for a seed', async () => {
  const weather = async (seed: number) => {
    const folder = tempFolder();
    await generate({ folder, rows: 100, seed });
    return fs.readFileSync(path.join(folder, 'weather/2024-01.csv'), 'utf8');
  };
  expect(await weather(1)).toBe(await weather(1));
  expect(await weather(1)).not.toBe(await weather(2));
});

describe('on its sample, and then with new files', () => {
  // A correction to February, and the first hours of March, with cases that the real data lacks.
  const LATE = {
    'energy/late.csv': `facility_code,unit_code,metric,interval_ts,value,ingest_timestamp
COLEASF,COLEASF1,energy,2024-02-10T02:00:00Z,145.5,2027-01-01
COLEASF,COLEASF1,energy,2024-02-29T13:00:00Z,0.5,2027-01-01
COLEASF,COLEASF1,energy,2024-02-29T13:30:00Z,0.75,2027-01-01
COLEASF,COLEASF1,power,2024-02-29T13:00:00Z,99,2027-01-01
UNCAPPED,U1,energy,2024-03-01T02:00:00Z,900,2027-01-01`,
    'weather/late.csv': `facility_code,weather_timestamp,total_column_integrated_water_vapour,temperature_2m,shortwave_radiation
COLEASF,2024-03-01T22:00:00Z,12.34567,45,100
COLEASF,2024-03-01T23:00:00Z,,51,101
COLEASF,2024-03-02T00:00:00Z,,46,`,
    'air_quality/late.csv': `facility_code,air_timestamp,pm2_5\n${[-1, 6.6, 12.05, 35.5, 150.5, 501, '']
      .map((value, hour) => `COLEASF,2024-03-01T0${hour}:00:00Z,${value}`)
      .join('\n')}`,
  };
  const tables = { select: ['gold.features'] };
  const [grown, fresh] = [pipeline(), pipeline()];
  const since = async (time: string, table: string, columns: string) =>
    (await grown.rows(table, `date_hour, ${columns}`))
      .filter(([hour]) => hour >= time)
      .map((row) => row.slice(1));
  let first, second;

  beforeAll(async () => {
    first = await grown.run();
    for (const { sample } of [grown, fresh])
      for (const [name, text] of Object.entries(LATE)) fs.writeFileSync(path.join(sample, name), `${text}\n`);
    second = await grown.run(tables);
    await fresh.run(tables);
  });

  test('says that it is synthetic and draws every chart', async () => {
    expect(states(first)).toMatchObject({ 'ml.energy': 'success', 'ml.energy_as_published': 'skipped' });
    const { charts, text } = await openReport(grown.report);
    expect(text).toContain('synthetic data');
    expect(charts.map(({ title }) => title)).toEqual([
      'The daily curve of each farm',
      'Energy against radiation',
      "Each day's highest hour, against capacity",
      'Share of each flag, by table',
      'Issues by count',
      expect.stringContaining('feature importance'),
      expect.stringContaining('predicted against actual'),
      expect.stringContaining('residuals'),
    ]);
  });

  test("redoes only the new files' months, and gives what a fresh run gives", async () => {
    const parts = (id: string) => /\d+ of \d+ parts/.exec(second.logs[id].join())?.[0];
    expect(['bronze.energy', ...SILVER, 'gold.solar_environment'].map(parts)).toEqual(
      [1, 2, 1, 1, 2].map((count) => `${count} of 3 parts`),
    );
    for (const table of [...SILVER, 'gold.solar_environment', 'gold.features'])
      expect(await grown.rows(table), table).toEqual(await fresh.rows(table));
  });

  test('takes the latest reading, sums an hour, and caps only the farms that have a cap', async () => {
    const columns = 'facility_code, energy_mwh, intervals_count, quality_issues';
    expect(await since('2024-02-10 13', SILVER[0], columns)).toContainEqual([
      'COLEASF',
      '145.5',
      '1',
      'STATISTICAL_OUTLIER',
    ]);
    expect(await since('2024-03', SILVER[0], columns)).toEqual([
      ['COLEASF', '1.25', '2', 'NIGHT_ENERGY_ANOMALY'],
      ['UNCAPPED', '900.0', '1', ''],
    ]);
  });

  test('fills water vapour within a day, and keeps rejected weather', async () => {
    const columns = 'total_column_integrated_water_vapour, quality_flag, quality_issues';
    expect(await since('2024-03', SILVER[1], columns)).toEqual([
      ['12.3457', 'GOOD', ''],
      ['12.3457', 'REJECT', 'temperature_2m_OUT_OF_BOUNDS|NIGHT_RADIATION_SPIKE|EXTREME_TEMPERATURE'],
      [null, 'CAUTION', 'EXTREME_TEMPERATURE'],
    ]);
  });

  test('gives the AQI in, between and beyond its bands', async () => {
    expect(await since('2024-03', SILVER[2], 'aqi_value, aqi_category, quality_issues')).toEqual([
      ['-4', 'Good', 'pm2_5_OUT_OF_BOUNDS|AQI_OUT_OF_RANGE'],
      ['27', 'Good', ''],
      ['51', 'Moderate', ''],
      ['101', 'Unhealthy', ''],
      ['201', 'Hazardous', ''],
      ['500', 'Hazardous', 'pm2_5_OUT_OF_BOUNDS'],
      [null, null, ''],
    ]);
  });
});

describe.skipIf(lacksSharedData)("on the PV Lakehouse project's exports", () => {
  const exported = (name: string) => path.join(sharedData, `solar/nine-farms-2025/lh_${name}.csv.gz`);
  const { run, rows, numbers, report } = pipeline();
  let tasks;

  beforeAll(async () => {
    const params = {
      energy: exported('bronze_raw_facility_timeseries'),
      weather: exported('bronze_raw_facility_weather'),
      air_quality: exported('bronze_raw_facility_air_quality'),
      facilities: exported('bronze_raw_facilities'),
      as_published: true,
    };
    ({ tasks } = await run({ params }));
  });

  test('gives the counts and sums that pandas gives', async () => {
    const flags = ['GOOD', 'CAUTION', 'REJECT'].map((flag) => `count_if(quality_flag = '${flag}')`);
    const totals = (table: string, column: string) =>
      numbers(table, `count(*), ${flags}, round(sum(${column}), 4)`);
    expect(await totals(SILVER[0], 'energy_mwh')).toEqual([10_191, 8162, 1826, 203, 276_141.1379]);
    expect(await totals(SILVER[1], 'shortwave_radiation')).toEqual([10_611, 10_338, 273, 0, 2_865_937]);
    expect(await totals(SILVER[2], 'aqi_value')).toEqual([10_611, 10_611, 0, 0, 149_290]);
    expect(tasks[SILVER[0]].notes).toEqual([
      'OUT_OF_BOUNDS 203, NIGHT_ENERGY_ANOMALY 3, DAYTIME_ZERO_ENERGY 173, EQUIPMENT_DOWNTIME 108, ' +
        'TRANSITION_HOUR_LOW_ENERGY 697, PEAK_HOUR_LOW_ENERGY 953',
    ]);
    expect(
      await numbers(
        'gold.solar_environment',
        'count(*), count_if(weather_flag is null), round(avg(humidity), 6)',
      ),
    ).toEqual([10_191, 8, 51.828307]);
  });

  test.each([
    ['energy', 6903],
    ['weather', 6912],
    ['air_quality', 6912],
  ])("gives every row of the project's own hourly %s", async (name, count) => {
    const session = await openSession();
    const theirs = await session.run(`
      select columns(*)::text from (
        select columns(name -> name not in ('timestamp', 'date', 'is_valid', 'created_at', 'updated_at')) from (
          select * replace (date_hour::timestamp as date_hour, ltrim(coalesce(quality_issues, ''), '|') as quality_issues)
          from read_csv(${quoteText(exported(`silver_clean_hourly_${name}`))})))`);
    session.close();
    // 27 and 27.0 are the same value.
    const spell = (row) => row.map((cell) => cell?.replace(/\.0$/, '') ?? 'null').join();
    const ours = new Set((await rows(`silver.hourly_${name}`, theirs.columnNames().join())).map(spell));
    const expected = theirs.getRows().map(spell);
    expect(expected).toHaveLength(count);
    expect(expected.filter((row) => !ours.has(row)).slice(0, 5)).toEqual([]);
  });

  test.each([
    ['ml.energy', 29, 43.7],
    ['ml.energy_as_published', 30, 43.9],
  ])("%s comes within a twentieth of scikit-learn's error", async (model, features, reference) => {
    const [trained, tested, rmse] = await numbers(model, 'train_rows, test_rows, rmse');
    expect([trained, tested]).toEqual([8655, 1528]);
    expect(Math.abs(rmse / reference - 1)).toBeLessThan(0.05);
    expect(await rows(`${model}_test`, 'min(date_hour)')).toEqual([['2025-11-11 04:00:00']]);
    expect(await rows(`${model}_importance`)).toHaveLength(features);
  });

  test('reports the hours above capacity, and both models', () => {
    const html = fs.readFileSync(report, 'utf8');
    expect(html).toContain('In 181 hours from 2025-11-12 to 2025-11-18');
    expect(html).toContain('As published, with the leak: scores');
    expect(html).not.toContain('synthetic');
  });
});
