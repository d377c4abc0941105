import fs from 'node:fs';
import path from 'node:path';
import { beforeAll, describe, expect, test } from 'vitest';
import { engine } from '../support/engine.js';
import { lacksSharedData, root, sharedData } from '../support/files.js';
import { project, states, succeeded } from '../support/project.js';
import { python } from '../support/python.js';
import { openReport } from '../support/report.js';

const yaml = fs.readFileSync(path.join(root, 'dags/isd_temperature.yaml'), 'utf8');

test('draws its report from its sample, and says that it is synthetic', async () => {
  const p = project();
  const run = succeeded(await p.run(path.join(root, 'dags/isd_temperature.yaml')));
  expect(run.notices).toEqual([expect.stringContaining('synthetic')]);
  expect(run.tasks['gold.features'].rows).toBeGreaterThan(1000);
  const { charts, text } = await openReport(path.join(p.home, 'reports/isd_temperature/report.html'));
  expect(charts.map(({ title }) => title)).toEqual([
    'Temperature through the year',
    'Temperature against dew point',
    'Temperature: feature importance, random forest',
    'Temperature: predicted against actual, linear',
    'Temperature: predicted against actual, random forest',
    'Temperature: residuals, random forest',
  ]);
  expect(text).toContain('synthetic');
});

describe.skipIf(lacksSharedData)("on NOAA's files", () => {
  const source = ['--param', `source=${path.join(sharedData, 'isd/2023')}`];
  const p = project({ 'dag.yaml': yaml });
  let first;
  beforeAll(async () => {
    first = succeeded(await p.runOnTemporal(...source));
  });

  test('gives the counts and means that pandas gives', async () => {
    expect(first.engine).toBe('temporal');
    expect(first.tasks).toMatchObject({
      'bronze.reports': { rows: 15_721 },
      'silver.readings': {
        rows: 15_706,
        notes: [expect.stringContaining('NO_TEMPERATURE 13, BAD_QUALITY_CODE 2')],
      },
      'gold.features': { rows: 15_706 },
    });
    const [gold] = await p.query(`
      select [round(avg(columns(*)), 6), count(*) - count(columns(*))] as "\\0"
      from (select temp_c, dew_c, slp_hpa, wind_direction, wind_speed, hour_sin from gold.features)`);
    expect(gold).toEqual({
      temp_c: [2.497727, 0],
      dew_c: [-0.437606, 1],
      slp_hpa: [1009.964657, 5291],
      wind_direction: [212.106224, 361],
      wind_speed: [6.073288, 20],
      hour_sin: [0.053154, 0],
    });
  });

  test("errs within 5% of scikit-learn over two splits, with the source's leak and without", async () => {
    const seeds = [1, 2];
    const dag = engine({});
    const errors = { temperature: [0, 0], temperature_as_published: [0, 0] };
    for (const seed of seeds) {
      dag.write({ 'dag.yaml': yaml.replace('target: temp_c', `target: temp_c\n      seed: ${seed}`) });
      succeeded(await dag.run({ params: { source: path.join(sharedData, 'isd/2023'), as_published: true } }));
      for (const [task, means] of Object.entries(errors)) {
        const rows = await dag.rows(`isd_temperature.ml.${task}`, 'model, rmse');
        rows.forEach(([, rmse], index) => (means[index] += Number(rmse) / seeds.length));
      }
    }
    const references = [2.342, 1.386, 2.341, 1.384];
    for (const [index, rmse] of Object.values(errors).flat().entries())
      expect(Math.abs(rmse / references[index] - 1)).toBeLessThan(0.05);
    expect(
      fs.readFileSync(path.join(dag.folder, '.cupel/reports/isd_temperature/report.html'), 'utf8'),
    ).toContain('in 1 of 15,706 readings');
  });

  test('reruns only what an edit reaches, and deltalake reads every version alike', async () => {
    p.write({
      'dag.yaml': yaml
        .replaceAll('description: ', '# A comment.\n    description: New. ')
        .replace(/\n {4}(description: New. Predict)/, '\n$1'),
    });
    // Only the report shows descriptions.
    const reworded = states(await p.runOnTemporal(...source));
    expect(Object.keys(reworded).filter((id) => reworded[id] === 'success')).toEqual(['tasks.report']);

    p.write({ 'dag.yaml': yaml.replace('temp_c - dew_c ', 'dew_c - temp_c ') });
    expect(states(await p.run(...source))).toMatchObject({
      'bronze.reports': 'cached',
      'silver.readings': 'cached',
      'gold.features': 'success',
      'ml.temperature': 'success',
    });

    const lake = path.join(p.home, 'lake/isd_temperature');
    const tables = ['bronze', 'silver', 'gold', 'ml'].flatMap((section) =>
      fs.readdirSync(path.join(lake, section)).map((name) => `${section}.${name}`),
    );
    const lists = tables.map(
      (table, index) => `(select coalesce(list(t), []) from ${table} t) as "${index}"`,
    );
    const [ours] = await p.query(`select ${lists.join(', ')}`);
    const theirs = python(
      `from deltalake import DeltaTable
read = lambda table, version=None: DeltaTable(os.path.join(given[0], *table.split('.')), version=version).to_pyarrow_table()
result = [[read(table).to_pylist() for table in given[1]], read('gold.features', 0)['temp_dew_spread'].drop_null().to_pylist()]`,
      [lake, tables],
    );
    // Python spells fractions of a second, and UTC, in full.
    const canonical = (rows) =>
      rows
        .map((row) =>
          JSON.stringify(row)
            .replace(/(:\d\d\.\d*[1-9])0+\b/g, '$1')
            .replaceAll('+00:00"', '+00"'),
        )
        .sort();
    expect(tables.length).toBeGreaterThanOrEqual(10);
    for (const [index, table] of tables.entries()) {
      const [read, expected] = [canonical(theirs[0][index]), canonical(ours[index])];
      expect(read.length, table).toBe(expected.length);
      const differing = read.findIndex((row, position) => row !== expected[position]);
      expect(read[differing], table).toBe(expected[differing]);
    }
    const spreads = ours[tables.indexOf('gold.features')].flatMap((row) => row.temp_dew_spread ?? []);
    expect(theirs[1].sort()).toEqual(spreads.map((spread) => 0 - spread).sort());
  });
});
