import fs from 'node:fs';
import path from 'node:path';
import { describe, expect, test } from 'vitest';
import { inspect } from '#dist/activities/check/index.js';
import { compile } from '#dist/compiler/compile.js';
import { readText } from '#dist/compiler/read-text.js';
import { root } from '../support/files.js';
import { project } from '../support/project.js';

async function findingsOf(file: string, yaml: string) {
  const read = (each: string) => (each === file ? yaml : readText(each));
  return compile(file, { read, inspect }).then(
    ({ warnings }) => warnings,
    (error) => error.diagnostics ?? Promise.reject(error),
  );
}

const SOURCE =
  '{ from: a.csv, columns: { id: integer, shop: text, day: date, kind: text, x: double, y: double } }';
const dag = (sql: string, source = SOURCE) => `
dag: d
bronze: { raw: { ingest: ${source} } }
silver: { t: { sql: from bronze.raw where x > 0 } }
gold: { rows: { sql: ${JSON.stringify(sql.replaceAll('TT', 'silver.t'))} } }
ml: { m: { train: { from: gold.rows, target: y, features: [f] } } }
`;
const verdictOn = async (sql: string) =>
  (await findingsOf('dag.yaml', dag(sql)))
    .map(({ severity, message }) => (/leak:/i.test(message) ? severity : message))
    .join();

test.each([
  'select y, y as f from TT',
  'select y, coalesce(x, y - 5) as f from TT',
  'select y, case when y > 0 then 1 else 0 end as f from TT',
  'select y, y * 2 as twice, twice + x as f from TT',
  'with a(p, q) as (select y, x from TT), b as (select p, p / q as ratio from a) select p as y, ratio as f from b',
  'select * exclude (x) rename (id as f) from (select * replace (y + 1 as id) from TT)',
  'select ln(y) as y, y / x as f from TT',
  'select y, avg(y) over (partition by shop order by day rows between 3 preceding and current row) as f from TT',
  'select y, sum(y) over (order by day) as f from TT',
  'select y, avg(y) over w as f from TT window w as (partition by shop)',
  'select y, rank() over (order by y) as f from TT',
  'select y, lag(y, 0) over (order by day) as f from TT',
  'select y, lag(y, 1, y) over (order by day) as f from TT',
  'select y, f from TT join (select shop, avg(y) as f from TT group by shop) using (shop)',
  'select y, y2 as f from TT, (select max(y) as y2 from bronze.raw where x > 0)',
  'select y, (select avg(y) from TT b where b.shop = a.shop and b.day <= a.day) as f from TT a',
  'select a.y, b.y as f from TT a join TT b on a.id = b.id',
  'select y, x as f from TT union all select y, y + 1 from TT',
  'select y, x as f from TT union all by name select -y as f, y from TT',
  'select y, list_sum(list_transform([1, 2], n -> n * y)) as f from TT',
  'select y, s.v as f from (select y, { v: y } as s from TT)',
  'select x > 2 as y, x as f from TT',
  'select count(*) as y, avg(count(*)) over (order by day rows 6 preceding) as f from TT group by day',
  'select y, case when x is null then y - 5 else x end as f from TT',
  "select avg(x) filter (kind = 'summer') as f, f >= 2 as y from TT group by shop",
  "select avg(x) filter (kind = 'summer') >= 2 as y, avg(x) filter (kind = 'summer') as f from TT group by shop",
])('a leak: %s', async (sql) => {
  expect(await verdictOn(sql)).toBe('error');
});

test.each([
  'select y, lead(y) over (order by day) as f from TT',
  'select y, avg(y) over (partition by shop rows between unbounded preceding and unbounded following exclude current row) as f from TT',
  "select y, f from TT join (select shop, avg(y) as f from TT where day < '2020-01-01' group by shop) using (shop)",
])('a possible leak: %s', async (sql) => {
  expect(await verdictOn(sql)).toBe('warning');
});

test.each([
  'select y, x as f from TT where y > 0 order by y',
  'select y, coalesce(lag(y) over (partition by shop order by day), 0) as f from TT',
  'select y, avg(y) over (order by day rows between 3 preceding and 1 preceding) as f from TT',
  'select y, avg(y) over (order by day range between interval 7 days preceding and interval 1 day preceding) as f from TT',
  'select y, avg(y) over (order by day rows between 3 preceding and current row exclude current row) as f from TT',
  'select y, avg(previous) over (order by day) as f from (select *, lag(y) over (order by day) as previous from TT)',
  'select a.y, b.y as f from TT a left join TT b on a.shop = b.shop and b.day = a.day - 1',
  'select a.y, b.y as f from TT a left join TT b on b.day + interval 1 day = a.day',
  'select a.y, b.y as f from TT a asof join TT b on a.shop = b.shop and a.day > b.day',
  'select a.y, b.y as f from TT a, TT b where b.day between a.day - 7 and a.day - 1',
  'select y, (select avg(y) from TT b where b.day < a.day) as f from TT a',
  'select y, f from TT join (select day + 1 as day, avg(y) as f from TT group by day) using (day)',
  "select max(x) filter (kind = 'TMAX') / 10 as y, max(x) filter (kind = 'PRCP') / 10 as f from TT group by day",
  "select avg(x) filter (kind = 'summer') >= 2 as y, avg(x) filter (kind = 'spring') as f from TT group by shop",
  "select split_part(kind, ',', 1)::int as y, split_part(kind, ',', 2) as f from TT",
  'select a.y, avg(case when b.day < a.day then b.y end) as f from TT a join TT b using (shop) group by all',
  'with pairs as (select a.y, a.day, b.y as f, b.day as other from TT a join TT b using (shop)) from pairs where other = day - 1',
  'select hour(x::text::timestamp) > 17 as y, x::text::timestamp::date::text as f from TT',
  'select count(shop) as y, shop as f from TT group by all',
  'select x + id as y, x as f from TT',
  'select x + random() as y, x as f from TT',
  'select y, x as f from TT union all select x, y from TT',
  'select y, list_sum(list_transform([1, 2], y -> y * x)) as f from TT',
  "select a as y, b as f from (pivot (select day, kind, x from TT) on kind in ('a', 'b') using sum(x))",
])('no leak: %s', async (sql) => {
  expect(await verdictOn(sql)).toBe('');
});

test('a leak is placed at its feature, with its path, even where the columns of the source are unknown', async () => {
  const findings = await findingsOf(
    'dag.yaml',
    dag('select y, avg(y) over () as f from TT', '{ from: a.csv, infer: true }'),
  );
  expect(findings.filter(({ severity }) => severity === 'error')).toMatchObject([
    {
      line: 6,
      column: 60,
      message: expect.stringContaining(
        "f is computed from its own row's y, through a window (gold.rows.f ← ",
      ),
    },
  ]);
});

test.each([
  'select lead(y) over (order by day) as y, y as f from TT',
  'select y, (select avg(y) from TT b where b.day < a.day) as f from TT a',
])('no leak where the columns are unknown: %s', async (sql) => {
  expect(await findingsOf('dag.yaml', dag(sql, '{ from: a.csv }'))).toMatchObject([{ severity: 'note' }]);
});

test('a target, a bound and allow_leak may be params', async () => {
  const yaml =
    `${dag('select y, y / x as f from TT')}params: { t: { type: string, default: y }, ok: { type: string, default: f }, n: { type: number, default: 1 } }`
      .replace('target: y', 'target: "${{ params.t }}"')
      .replace(
        'from silver.t"',
        'from silver.t", quality: { reject: { bounds: { f: [0, "${{ params.n }}"] } } }',
      );
  expect(await findingsOf('dag.yaml', yaml)).toMatchObject([
    { message: expect.stringContaining('Leak: the feature f') },
  ]);
  expect(await findingsOf('dag.yaml', yaml.replace('[f]', '[f], allow_leak: ["${{ params.ok }}"]'))).toEqual(
    [],
  );
});

test('a quality flag that is set by the target leaks it', async () => {
  const yaml = dag('select y, quality_flag as f from TT').replace(
    'where x > 0',
    ', quality: { caution: { HIGH: y > 9 } }',
  );
  expect((await findingsOf('dag.yaml', yaml))[0].message).toContain(
    '(gold.rows.f ← silver.t.quality_flag ← ',
  );
});

describe('the shipped pipelines, without allow_leak', () => {
  test.each([
    ['isd_temperature', 'ml.temperature_as_published'],
    ['citibike_demand', 'ml.demand_as_published'],
    ['ghcn_climate', 'ml.heatwave_as_published'],
    ['solar_lakehouse', 'ml.energy_as_published'],
  ])('%s has a leak in %s alone', async (name, model) => {
    const file = path.join(root, 'dags', `${name}.yaml`);
    const findings = await findingsOf(
      file,
      fs.readFileSync(file, 'utf8').replace(/^ *allow_leak:.*\n/gm, ''),
    );
    expect(findings.map(({ severity, message }) => [severity, message.split(': Leak: ')[0]])).toEqual([
      ['error', model],
    ]);
  });
});

test('lineage prints where a column comes from, where it goes, and who names it', async () => {
  const p = project({
    'dag.yaml': dag('with a as (from TT) select y, x / id as f from a where day > today()'),
  });
  expect((await p.cupel('lineage', 'dag.yaml', 'gold.rows.f')).stdout).toBe(`gold.rows.f comes from
  silver.t.x (computed)
    bronze.raw.x (copied)
  silver.t.id (computed)
    bronze.raw.id (copied)
gold.rows.f goes into
  ml.m_test.f (copied)
  ml.m_test.prediction (computed)
gold.rows.f is named by
  ml.m
`);
  expect(await p.json('lineage', 'dag.yaml', 'silver.t.day', '--json')).toMatchObject({
    downstream: [],
    usedBy: ['gold.rows'],
  });
  expect(await p.cupel('lineage', 'dag.yaml', 'gold.rows.g')).toMatchObject({
    code: 2,
    stderr: expect.stringContaining('Did you mean'),
  });
});

test("another DAG's table is not judged by its namesake here", async () => {
  const leaky = dag('select y, 2 * y as f from TT');
  expect(await findingsOf('d.yaml', leaky)).toHaveLength(1);
  expect(await findingsOf('d.yaml', leaky.replace('from: gold.rows', 'from: other.Gold.rows'))).toMatchObject(
    [{ severity: 'note' }],
  );
});
