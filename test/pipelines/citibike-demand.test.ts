import fs from 'node:fs';
import path from 'node:path';
import { beforeAll, describe, expect, test } from 'vitest';
import { generate } from '#dist/dags/citibike_demand/generate.js';
import { engine } from '../support/engine.js';
import { lacksSharedData, root, sharedData, tempFolder } from '../support/files.js';
import { project, succeeded } from '../support/project.js';
import { openReport } from '../support/report.js';

const dag = path.join(root, 'dags/citibike_demand.yaml');
const data = path.join(sharedData, 'citibike');
const reportOf = ({ home }) => openReport(path.join(home, 'reports/citibike_demand/report.html'));

/** Runs bronze and silver alone, on one trip unless told otherwise. */
async function clean(weather: string, params = {}) {
  const yaml = fs.readFileSync(dag, 'utf8');
  const { folder, run, rows } = engine({
    'dag.yaml': yaml.slice(0, yaml.indexOf('\ngold:')),
    'trips.csv': 'starttime,start station name\n1/2/2015 0:01,A\n',
    'weather.csv': weather,
  });
  const files = { trips: path.join(folder, 'trips.csv'), weather: path.join(folder, 'weather.csv') };
  return {
    run: await run({ params: { ...files, ...params } }),
    rows: (table: string, columns?: string) => rows(`citibike_demand.${table}`, columns),
  };
}

describe('the sample', () => {
  test('accounts for every record, and gives a report that says it is synthetic', async () => {
    const p = project();
    succeeded(await p.run(dag, '--param', 'share=0.5'));
    const [found] = await p.query(
      `select (select count(*) from bronze.trips) as trips, (select count(*) from bronze.trips_rejects) as rejects,
        (select count(*) from bronze.trips_drift) as headers, (select count(temp) from gold.features) as hours,
        r2, train_rows, test_rows
      from ml.demand where best`,
      dag,
    );
    expect(found.rejects).toBeGreaterThan(0);
    expect(found.trips + found.rejects).toBe(70_000);
    expect(found.headers).toBe(5);
    expect(found.r2).toBeGreaterThan(0.3);
    expect(found.test_rows / found.hours).toBeCloseTo(0.2);
    expect(found.train_rows).toBe(Math.ceil((found.hours - found.test_rows) / 2));

    const { charts, text } = await reportOf(p);
    expect(charts).toHaveLength(12);
    expect(text).toContain('synthetic trips');
    expect(text).toContain('Hours with no trip have no row');
    expect(text).not.toContain('What the leak is worth');
  });

  test('repeats itself for a seed', async () => {
    const june = async (seed: number) => {
      const folder = tempFolder();
      await generate({ folder, rows: 2000, seed });
      return fs.readFileSync(path.join(folder, 'trips/202406-citibike-tripdata.csv.gz'));
    };
    const first = await june(1);
    expect(await june(1)).toEqual(first);
    expect(await june(2)).not.toEqual(first);
  });
});

describe('weather', () => {
  test("keeps the first of a repeated hour in Visual Crossing's export", async () => {
    const { run, rows } = await clean(`name,datetime,temp,humidity,precip,windspeed,visibility,conditions
"New York, NY",2024-11-03T01:00:00,9.5,70,0.2,12,16,"Rain, Overcast"
"New York, NY",2024-11-03T01:00:00,8.5,71,0,11,15,Clear
"New York, NY",2024-11-03T02:00:00,8,72,0,10,14,Clear
`);
    succeeded(run);
    expect(await rows('silver.weather')).toEqual([
      ['2024-11-03 01:00:00', '9.5', '70.0', '0.2', '12.0', '16.0', 'Rain, Overcast'],
      ['2024-11-03 02:00:00', '8.0', '72.0', '0.0', '10.0', '14.0', 'Clear'],
    ]);
    expect(await rows('silver.demand', 'hour_start, demand')).toEqual([['2015-01-02 00:00:00', '1']]);
  });

  test("moves Open-Meteo's download from UTC to New York's clock", async () => {
    const { run, rows } = await clean(
      `latitude,longitude,elevation,utc_offset_seconds,timezone,timezone_abbreviation
40.7,-74.0,51.0,0,GMT,GMT

time,temperature_2m (°C),relative_humidity_2m (%),precipitation (mm),wind_speed_10m (km/h)
2024-11-03T06:00,8.5,71,0.00,11.0
2024-11-03T05:00,9.5,70,0.20,12.0
2024-11-03T07:00,8.0,72,0.00,10.0
`,
      { weather_timezone: 'UTC' },
    );
    succeeded(run);
    expect(await rows('silver.weather')).toEqual([
      ['2024-11-03 01:00:00', '9.5', '70.0', '0.2', '12.0', null, null],
      ['2024-11-03 02:00:00', '8.0', '72.0', '0.0', '10.0', null, null],
    ]);
  });

  test.each([
    ['DAILY_NOT_HOURLY', 'datetime,temp\n2024-01-01,4\n2024-01-02,5\n'],
    ['FAHRENHEIT_NOT_CELSIUS', 'datetime,temp\n2024-06-01T10:00:00,71\n2024-06-01T11:00:00,73\n'],
    ['temperature_2m (°F)', 'time,temperature_2m (°F)\n2024-01-01T00:00,34.9\n'],
  ])('refuses an export that it would misread: %s', async (cause, weather) => {
    expect((await clean(weather)).run.error).toContain(cause);
  });
});

describe.skipIf(lacksSharedData)("on Citi Bike's files", () => {
  test("reads every layout of New York's, and a whole Visual Crossing export", async () => {
    const weather = path.join(data, 'weather/London_weather_data_hourly.csv.gz');
    const { run, rows } = await clean('', { trips: path.join(data, 'nyc'), weather });
    expect(succeeded(run).tasks['bronze.weather'].rows).toBe(9528);
    const starts = await rows(
      'bronze.trips',
      'parse_filename(_source), count(started_at) over (partition by _source)',
    );
    expect(Object.fromEntries(starts)).toEqual({
      '201705-citibike-tripdata_sample.csv.gz': '9999',
      'basic-citibike-tripdata.csv.gz': '99',
      'citibike.csv.gz': '4212',
      'citybike_2013.csv.gz': '53',
      'sample_raw_legacy.csv.gz': '5',
      'sample_raw_modern.csv.gz': '5',
    });
  });

  describe('of Jersey City', () => {
    const p = project();
    let run;
    beforeAll(async () => {
      const params = [
        `trips=${path.join(data, 'jc')}`,
        `weather=${path.join(data, 'weather/NYC_Weather_2016_2022.csv.gz')}`,
        'weather_timezone=UTC',
        'as_published=true',
        // The references learnt from all rows. A quarter comes as close, in a fraction of the time.
        'share=0.25',
      ];
      run = succeeded(await p.run(dag, ...params.flatMap((param) => ['--param', param])));
    }, 600_000);

    test('gives the counts, sums and means that pandas gives', async () => {
      expect(run.tasks).toMatchObject({
        'bronze.trips': { rows: 1_377_858 },
        'silver.weather': { rows: 59_586 },
        'silver.demand': { rows: 580_205, notes: [expect.stringContaining('OUTLIER 10,994')] },
        'gold.features': { rows: 580_205 },
      });
      const [found] = await p.query(
        `select
          (select list(nulls order by column_name) from silver.null_counts
            where column_name in ('bike_id', 'birth_year', 'ride_id', 'start_station_name')) as nulls,
          (select count(*) from bronze.trips_rejects) as rejects,
          (select list(regexp_extract(_source, 'JC-(\\d+)', 1) order by _source) from bronze.trips_drift) as drift,
          (select round(avg(temp), 6) from silver.weather) as weather,
          (select round(avg(rolling_avg_demand), 6) from gold.features_as_published) as leaky,
          (select min(hour_start)::text from ml.demand_test) as test_from,
          (select min(test_rows) from ml.demand) as test_rows,
          sum(demand)::int as demand, count(*) - count(temp) as no_temp, round(avg(temp), 6) as temp,
          sum(is_lockdown)::int as lockdown, sum(lag_demand_1)::int as lag, round(avg(rolling_avg_demand), 6) as rolling
        from gold.features`,
        dag,
      );
      expect(found).toEqual({
        nulls: [769_133, 790_803, 608_725, 103],
        rejects: 0,
        drift: ['201704', '202102'],
        weather: 13.248251,
        leaky: 2.104096,
        test_from: '2024-05-06 10:00:00',
        test_rows: 116_061,
        demand: 1_220_842,
        no_temp: 248_619,
        temp: 10.513293,
        lockdown: 34_265,
        lag: 1_220_635,
        rolling: 2.103738,
      });
    });

    test.each([
      ['ml.demand', { decision_tree: 1.681, random_forest: 1.61, linear: 1.686, gradient_boosting: 1.655 }],
      [
        'ml.demand_as_published',
        { decision_tree: 1.39, random_forest: 1.273, linear: 1.386, gradient_boosting: 1.308 },
      ],
    ])('%s errs within 5% of scikit-learn', async (task, references) => {
      const models = await p.query(`select model, rmse from ${task}`, dag);
      expect(models).toHaveLength(4);
      for (const { model, rmse } of models)
        expect(Math.abs(rmse / references[model] - 1), model).toBeLessThan(0.05);
    });

    test('shows in its report what the leak is worth', async () => {
      const { figure } = await reportOf(p);
      const [honest, leaky] = figure('The best model, with and without the leak')
        .text.match(/0\.\d+/g)
        .map(Number);
      expect(Math.abs(honest - 0.24)).toBeLessThan(0.03);
      expect(Math.abs(leaky - 0.52)).toBeLessThan(0.03);
    });
  });
});
