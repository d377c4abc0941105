import fs from 'node:fs';
import path from 'node:path';
import { gunzipSync, gzipSync } from 'node:zlib';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { parse } from 'yaml';
import { generate } from '#dist/dags/ghcn_climate/generate.js';
import { openPublished } from '#dist/lake/delta-log.js';
import { openStore } from '#dist/lake/open-store.js';
import { scanTable } from '#dist/lake/scan.js';
import { runOnThreeWorkers } from '../storage/three-workers.js';
import { engine, rowsOf } from '../support/engine.js';
import { lacksSharedData, root, sharedData, tempFolder } from '../support/files.js';
import { states, succeeded } from '../support/project.js';
import { python } from '../support/python.js';
import { openReport } from '../support/report.js';
import { startS3 } from '../support/s3.js';

const shipped = (name: string) => fs.readFileSync(path.join(root, 'dags', name), 'utf8');
const yaml = shipped('ghcn_climate.yaml');
const FILES = { 'dag.yaml': yaml, 'ghcn_climate/features.sql': shipped('ghcn_climate/features.sql') };

/** The params for a folder that is laid out like NOAA's. */
const sourcesIn = (folder: string) => ({
  source: `${folder}/by_year`,
  stations: `${folder}/ghcnd-stations.txt`,
  inventory: `${folder}/ghcnd-inventory.txt`,
});

function tablesIn(store) {
  const rows = (table: string, columns?: string) => rowsOf(store, `ghcn_climate.${table}`, columns);
  return {
    rows,
    numbers: async (table: string, columns: string) => (await rows(table, columns))[0].map(Number),
  };
}

function climate(folder: string) {
  const e = engine(FILES);
  return {
    ...tablesIn(e.store),
    run: (params = {}, input = {}) => e.run({ params: { ...sourcesIn(folder), ...params }, ...input }),
    dataFiles: async (table: string) => (await e.snapshot(`ghcn_climate.${table}`)).files,
    report: () => openReport(path.join(e.folder, '.cupel/reports/ghcn_climate/report.html')),
  };
}

test('the generator repeats itself, and writes exactly the lines asked for', async () => {
  async function linesOf(seed: number) {
    const folder = tempFolder();
    await generate({ folder, rows: 30_001, seed });
    const years = fs.readdirSync(path.join(folder, 'by_year'));
    return years.map((name) => gunzipSync(fs.readFileSync(path.join(folder, 'by_year', name)))).join('');
  }
  const lines = await linesOf(7);
  expect(lines.match(/\n/g)).toHaveLength(30_001);
  expect([lines === (await linesOf(7)), lines === (await linesOf(8))]).toEqual([true, false]);
});

describe('on its sample', () => {
  const folder = tempFolder();
  const c = climate(folder);
  let first;
  beforeAll(async () => {
    fs.cpSync(path.join(root, 'dags/ghcn_climate/sample'), folder, { recursive: true });
    first = succeeded(await c.run({ as_published: true }));
  });

  test('every task runs, and the report draws every chart', async () => {
    expect(new Set(Object.values(states(first)))).toEqual(new Set(['success']));
    const { charts, text } = await c.report();
    expect(charts.map(({ title }) => title)).toEqual(
      expect.arrayContaining([
        'Normal temperature',
        'Normal precipitation',
        'Anomaly by month',
        'Anomaly by year',
        'The coldest year against the warmest',
        'History and forecast',
        'Yearly precipitation: predicted against actual, random forest',
        'Yearly anomaly: predicted against actual, gradient boosting',
        'Hot summers: ROC, logistic',
        'Hot summers, as published: ROC, logistic',
        'Climate zones by place',
      ]),
    );
    expect(text).toContain('Only part of 2025 was observed.');
    expect(text).not.toContain('no rows');
  });

  test('it has enough hot summers to score a model on', async () => {
    const [hot] = await c.numbers('ml.heatwave_test', 'count_if(is_hot_summer)');
    expect(hot).toBeGreaterThanOrEqual(3);
  });

  test('its faults are caught', async () => {
    expect((await c.rows('bronze.observations_rejects')).length).toBeGreaterThan(10);
    expect(await c.rows('silver.stations_rejects', '_reason')).toEqual([['latitude_OUT_OF_BOUNDS']]);
    expect(await c.numbers('silver.stations', 'count(*) - count(elevation)')).toEqual([1]);
    const [lowest, highest] = await c.numbers('silver.daily', 'min(tmin_c), max(tmax_c)');
    expect(lowest).toBeGreaterThan(-45);
    expect(highest).toBeLessThan(45);
  });

  test("changing one year's file redoes that year alone in bronze and silver", async () => {
    const tables = ['bronze.observations', 'silver.daily'];
    const before = await Promise.all(tables.map(c.dataFiles));
    fs.appendFileSync(
      path.join(folder, 'by_year/2014.csv.gz'),
      gzipSync('NOM00000099,20140601,PRCP,123,,,E,\n'),
    );
    const { logs } = succeeded(await c.run({}, { select: ['silver.daily'] }));

    for (const [index, table] of tables.entries()) {
      expect(logs[table]).toContainEqual(expect.stringMatching(/\(1 of 16 \w+\)/));
      const written = (await c.dataFiles(table)).filter(
        (file) => !before[index].some((old) => old.path === file.path),
      );
      expect(written).toMatchObject([{ partition: { year: '2014' } }]);
    }
    expect(await c.numbers('silver.daily', "sum(prcp_mm) filter (station = 'NOM00000099')")).toEqual([12.3]);
  });

  test('a country with no stations stops the run, with a message that says what to give', async () => {
    const { error } = await c.run({ country: 'Norway' }, { select: ['gold.station_monthly'] });
    expect(error).toContain('No station is in the country "Norway". Give a FIPS code');
  });

  test('the country `all` takes every station', async () => {
    const run = succeeded(await c.run({ country: 'all' }, { select: ['gold.station_monthly'] }));
    expect(states(run)['silver.daily']).toBe('cached');
    const stations = 'count(distinct station), count(distinct left(station, 2))';
    const counts = await c.numbers('gold.station_monthly', stations);
    expect(counts).toEqual(await c.numbers('silver.daily', stations));
    expect(counts[1]).toBeGreaterThan(1);
  });
});

/** The values that pandas gives, for Norway and the US. */
const EXPECTED = [
  ['bronze.observations', 'count(*)', [127_946], [6_450_511]],
  ['bronze.observations_rejects', 'count(*)', [0], [0]],
  [
    'silver.daily',
    'count(*), avg(tavg_c), count(*) - count(tavg_c), fsum(prcp_mm)',
    [21_870, 4.758718, 3913, 47_102.3],
    [1_126_160, 12.143392, 31_759, 2_658_705.3],
  ],
  ['silver.stations', 'count(*)', [18], [406]],
  ['silver.coverage', 'count(*)', [6], [406]],
  ['gold.station_monthly', 'count(*)', [734], [37_961]],
  ['gold.anomalies_monthly', 'count(*)', [734], [37_961]],
  ['gold.station_yearly', 'count(*)', [65], [3342]],
  ['gold.anomalies_yearly', 'count(*)', [65], [3342]],
  ['gold.normals', 'count(*), avg(tavg_c)', [60, 4.846958], [4811, 12.203122]],
  ['gold.region_monthly', 'count(*)', [147], [105]],
  ['gold.region_yearly', 'count(*), arg_min(tavg_anomaly, year)', [13, -1.334592], [9, -0.326752]],
  ['gold.region_yearly', 'min(year) filter (is_partial)', [2022], [2018]],
  ['gold.features', 'count(is_hot_summer), count_if(is_hot_summer)', [60, 0], [3231, 42]],
  ['gold.station_climate', 'count(*)', [5], [406]],
  ['ml.trend_importance', 'coefficient', [0.064938], [0.070054]],
  ['ml.forecast', 'count(*), min(year), arg_min(prediction, year)', [5, 2023, 0.494045], [5, 2019, 0.352341]],
  ['ml.rainfall', 'train_rows + test_rows', [53], [2667]],
  ['ml.anomaly', 'train_rows + test_rows', [65], [3302]],
].map(([table, columns, norway, us]) => ({ table, columns, norway, us }));

const closeTo = (values: number[], digits: number) => values.map((value) => expect.closeTo(value, digits));

describe.skipIf(lacksSharedData)("on NOAA's values for Norway", () => {
  const c = climate(path.join(sharedData, 'ghcn/derived/norway'));
  let run;
  beforeAll(async () => {
    run = succeeded(await c.run({ as_published: true }));
  });

  test.each(EXPECTED)('$table: $columns', async ({ table, columns, norway }) => {
    expect(await c.numbers(table, columns)).toEqual(closeTo(norway, 6));
  });

  test.each([
    ['NO000001026', 2010, [5.450768049155, 2.563486303123, 1139.5, 215]],
    ['NO000001026', 2014, [6.630565796211, 3.883980734767, 934.8, 221]],
    ['NO000001026', 2017, [6.42950140809, 3.606372887865, 1058.2, 225]],
    ['NO000001465', 2017, [11.332149257552, 8.963325972862, 1082.9, 204]],
  ])('%s in %d is as the source printed it', async (station, year, printed) => {
    const columns = `max(columns('^(tmax_c|tavg_c|prcp_mm|wet_days)$')) filter (station = '${station}' and year = ${year})`;
    expect(await c.numbers('gold.station_yearly', columns)).toEqual(closeTo(printed, 10));
  });

  test("the stations' normals are as the source printed them", async () => {
    const rows = await c.rows('gold.station_climate', 'station, tavg_c, prcp_mm');
    expect(Object.fromEntries(rows.map(([station, ...values]) => [station, values.map(Number)]))).toEqual({
      NO000001026: closeTo([3.794348792429, 89.068181818182], 10),
      NO000001465: closeTo([8.668056276856, 80.757575757576], 10),
      NO000014030: closeTo([8.461715979844, 87.084654882155], 10),
      NO000098550: closeTo([3.001294472186, 47.486666666667], 10),
      NO000099710: closeTo([0.309372770892, 38.326515151515], 10),
    });
  });

  test('models with too few rows or one class are skipped, and the report says so', async () => {
    const skipped = Object.keys(run.tasks).filter((id) => run.tasks[id].state === 'skipped');
    expect(skipped).toEqual(['ml.zones', 'ml.heatwave', 'ml.heatwave_as_published']);
    const { text } = await c.report();
    for (const id of skipped) expect(text).toContain(`${id} was skipped`);
    expect(text).toContain('Only part of 2022 was observed.');
  });
});

describe.skipIf(lacksSharedData)("on NOAA's values for the US", () => {
  const SEEDS = [1, 2, 3];
  const dag = parse(yaml, { merge: true });
  const variant = (name: string, change: object) => ({ train: { ...dag.ml[name].train, ...change } });
  const shippedModels = Object.keys(dag.ml).filter((name) => name !== 'zones');
  dag.ml.shallow = variant('rainfall', { models: { random_forest: { trees: 50, max_depth: 5 } } });
  dag.ml.unscaled = variant('zones', { models: { kmeans: { k: 4, standardise: false } } });
  for (const name of ['rainfall', 'shallow', 'anomaly', 'heatwave', 'heatwave_as_published']) {
    for (const seed of SEEDS) dag.ml[`${name}_${seed}`] = variant(name, { seed });
  }

  let c, variants, s3, story;
  beforeAll(async () => {
    s3 = await startS3('noaa', 'lake');
    await s3.putFolder('noaa/us', path.join(sharedData, 'ghcn/derived/us'));
    Object.assign(process.env, s3.env);
    story = await runOnThreeWorkers(FILES, { ...s3.env, CUPEL_LAKE: 's3://lake/climate' }, 'ghcn_climate', {
      ...sourcesIn('s3://noaa/us'),
      country: 'US',
      last_year: 2018,
    });
    succeeded(story.run);
    const lake = openStore(
      { root: 's3://lake/climate', cache: { folder: tempFolder(), bytes: 1e9 } },
      tempFolder(),
    );
    c = tablesIn(lake);

    // The many variants are trained here, from the workers' gold tables, which is quicker.
    const gold = {};
    for (const name of ['features', 'station_climate'])
      gold[name] = { sql: await scanTable(lake, await openPublished(lake, `ghcn_climate.gold.${name}`)) };
    const ml = Object.fromEntries(Object.entries(dag.ml).filter(([name]) => !shippedModels.includes(name)));
    const e = engine({ 'dag.yaml': JSON.stringify({ dag: dag.dag, gold, ml }) });
    succeeded(await e.run());
    variants = tablesIn(e.store);
  }, 900_000);
  afterAll(() => s3.stop());

  test('three workers that share only Temporal and a bucket all did work, and one was killed in a step', () => {
    expect(story.stepsDone.filter((count) => count > 0)).toHaveLength(3);
    expect(story.stepsLost).toBeGreaterThan(0);
  });

  test('the report is in the bucket', async () => {
    expect(String(await s3.get('lake/climate/ghcn_climate/_reports/report.html'))).toContain(
      'Climate zones by place',
    );
  });

  test('deltalake reads the result from the bucket', () => {
    const read = python(
      `import pyarrow.compute as pc
from deltalake import DeltaTable
rows = DeltaTable('s3://lake/climate/ghcn_climate/silver/daily', storage_options=given).to_pyarrow_table()
result = [rows.num_rows, pc.mean(rows['tavg_c']).as_py()]`,
      s3.storageOptions,
    );
    expect(read).toEqual(closeTo([1_126_160, 12.143392], 6));
  });

  async function mean(name: string, score: string) {
    let sum = 0;
    for (const seed of SEEDS) sum += (await variants.numbers(`ml.${name}_${seed}`, score))[0];
    return sum / SEEDS.length;
  }

  test.each(EXPECTED)('$table: $columns', async ({ table, columns, us }) => {
    expect(await c.numbers(table, columns)).toEqual(closeTo(us, 6));
  });

  // From one split to the next, the anomaly's RMSE runs from 0.45 to 0.85. So both sides get the same splits.
  test("RMSEs are no more than 5% above scikit-learn's", async () => {
    const references = {
      rainfall: 'RandomForestRegressor(50, max_depth=15, max_features=3, random_state=0)',
      shallow: 'RandomForestRegressor(50, max_depth=5, max_features=3, random_state=0)',
      anomaly: 'HistGradientBoostingRegressor(max_depth=5, max_iter=30)',
    };
    const cases = [];
    for (const [name, model] of Object.entries(references)) {
      const { target, features } = dag.ml[name].train;
      const rows = await c.rows('gold.features', `station || year, ${target}, ${features.join()}`);
      const tests = await Promise.all(
        SEEDS.map((seed) => variants.rows(`ml.${name}_${seed}_test`, 'station || year')),
      );
      cases.push([model, rows.filter(([, value]) => value !== null), tests]);
    }
    const theirs = python(
      `os.environ['OMP_NUM_THREADS'] = '1'
import numpy as np
from sklearn.ensemble import HistGradientBoostingRegressor, RandomForestRegressor
def rmse(model, rows, test):
    held = np.isin([row[0] for row in rows], test)
    values = np.array([row[1:] for row in rows], float)
    x, y = values[:, 1:], values[:, 0]
    return np.sqrt(np.mean((eval(model).fit(x[~held], y[~held]).predict(x[held]) - y[held]) ** 2))
result = [np.mean([rmse(model, rows, test) for test in tests]) for model, rows, tests in given]`,
      cases,
    );
    for (const [index, name] of Object.keys(references).entries()) {
      expect(await mean(name, 'rmse'), name).toBeLessThan(theirs[index] * 1.05);
    }
  });

  test.each([
    ['zones', 515.1],
    ['unscaled', 108_936],
  ])("the inertia of %s is within 5%% of scikit-learn's", async (name, reference) => {
    const [inertia] = await variants.numbers(`ml.${name}`, 'inertia');
    expect(Math.abs(inertia / reference - 1)).toBeLessThan(0.05);
  });

  test('only the leak makes hot summers easy to tell', async () => {
    expect(await mean('heatwave', 'auc')).toBeGreaterThan(0.84 * 0.95);
    expect(await mean('heatwave', 'f1')).toBeLessThan(0.1);
    expect(await mean('heatwave_as_published', 'auc')).toBeGreaterThan(0.995);
    expect(await mean('heatwave_as_published', 'f1')).toBeGreaterThan(0.98 * 0.95);
  });
});
