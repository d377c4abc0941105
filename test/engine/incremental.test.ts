import fs from 'node:fs';
import path from 'node:path';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { engine } from '../support/engine.js';
import { succeeded } from '../support/project.js';
import { python } from '../support/python.js';

const byYear = `
dag: d
bronze:
  sales:
    ingest: { from: in, columns: { day: date, amount: integer } }
    partition_by: { year: year(day) }
  rates: { sql: select 2 as rate }
silver:
  sales:
    per: year
    sql: select year, day, amount * rate as amount from bronze.sales, bronze.rates
    quality: { reject: { NEGATIVE: amount < 0 } }
gold:
  totals: { per: year, sql: "select $item::int as year, sum(amount) as total, count(*) as n from silver.sales" }
`;
const csv = (rows: [number | null, number][]) =>
  `day,amount\n${rows.map(([year, amount]) => `${year ? `${year}-06-01` : ''},${amount}\n`).join('')}`;

describe('per partition', () => {
  test('a changed file redoes only the partitions it touches, all the way down', async () => {
    const e = engine({
      'dag.yaml': byYear,
      'in/a.csv': csv([
        [2020, 1],
        [2020, 2],
      ]),
      'in/b.csv': csv([[2021, 3]]),
      'in/c.csv': csv([
        [2022, 4],
        [null, 5],
      ]),
    });
    succeeded(await e.run());
    e.write({
      'in/b.csv': csv([
        [2021, 30],
        [2021, -1],
      ]),
    });
    const { logs } = succeeded(await e.run());
    for (const id of ['silver.sales', 'gold.totals'])
      expect(logs[id][0]).toBe('Running because its input changed (1 of 4 parts): year=2021.');
    expect(await e.rows('d.gold.totals')).toEqual([
      ['2020', '6', '2'],
      ['2021', '60', '1'],
      ['2022', '8', '1'],
      [null, '10', '1'],
    ]);
  });

  test('after any changes to the files, the tables are those of a fresh run', async () => {
    const content = fc.array(fc.tuple(fc.constantFrom(2020, 2021, null), fc.integer({ min: -2, max: 9 })), {
      maxLength: 3,
    });
    const change = fc.dictionary(fc.constantFrom('a', 'b', 'c'), fc.option(content, { freq: 3 }), {
      minKeys: 1,
    });
    await fc.assert(
      fc.asyncProperty(fc.array(change, { minLength: 2, maxLength: 3 }), async (changes) => {
        const base = { 'dag.yaml': byYear, 'in/always.csv': csv([]) };
        const [grown, fresh] = [engine(base), engine(base)];
        for (const files of changes) {
          for (const each of [grown, fresh]) {
            for (const [name, rows] of Object.entries(files)) {
              if (rows) each.write({ [`in/${name}.csv`]: csv(rows) });
              else fs.rmSync(path.join(each.folder, `in/${name}.csv`), { force: true });
            }
          }
          succeeded(await grown.run());
        }
        succeeded(await fresh.run());
        for (const table of ['d.silver.sales', 'd.silver.sales_rejects', 'd.gold.totals']) {
          expect(await grown.rows(table)).toEqual(await fresh.rows(table));
        }
      }),
      { numRuns: 6 },
    );
  });

  test('deltalake reads partitions of any text, date or time', async () => {
    const e = engine({
      'dag.yaml': `
dag: d
gold:
  t:
    partition_by: [Name, day, at, flag]
    sql: |
      select unnest(['a/b', 'x y%:', 'NULL', 'é', null]) as name, date '2024-02-29' as day,
        timestamp '2024-02-29 01:02:03' as "at", true as flag, 1 as n
  each: { per: name, sql: "select $item::text as item, any_value(name) as seen from gold.t" }
  moved: { per: name, sql: "select length(name) as name from gold.t" }`,
    });
    succeeded(await e.run());
    const names = ['NULL', 'a/b', 'x y%:', 'é', null];
    expect(await e.rows('d.gold.each')).toEqual(names.map((name) => [name, name]));
    expect(await e.rows('d.gold.moved')).toEqual([['1'], ['3'], ['4'], ['5'], [null]]);
    const read = python(
      'from deltalake import DeltaTable\nresult = DeltaTable(given).to_pyarrow_table().to_pylist()',
      e.store.locate('d/gold/t'),
    );
    expect(new Set(read)).toEqual(
      new Set(
        names.map((name) => ({ name, day: '2024-02-29', at: '2024-02-29 01:02:03', flag: true, n: 1 })),
      ),
    );
  });
});

describe('merge_on', () => {
  const dag = (values: string, more = '') => ({
    'dag.yaml': `dag: d\ngold:\n  t:\n    merge_on: id\n    partition_by: part\n    sql: select *, id % 2 as part ${more} from (values ${values}) as _(id, v)`,
  });

  test('updates, adds and keeps rows, rewrites only the files it must, and takes a new column', async () => {
    const e = engine(dag("(1, 'a'), (2, 'b'), (3, 'c'), (null, 'n')"));
    await e.run();
    const even = (await e.snapshot('d.gold.t')).files.find(({ partition }) => partition.part === '0');
    e.write(dag("(1, 'A'), (1, 'A'), (5, 'e'), (null, 'N')", ', 9 as extra'));
    succeeded(await e.run());
    expect(await e.rows('d.gold.t', 'id, v, extra')).toEqual([
      ['1', 'A', '9'],
      ['2', 'b', null],
      ['3', 'c', null],
      ['5', 'e', '9'],
      [null, 'N', '9'],
    ]);
    expect((await e.snapshot('d.gold.t')).files).toContainEqual(even);

    e.write(dag("(7, 'x'), (7, 'y')"));
    expect((await e.run()).error).toContain('merge_on: 1 value of (id) is in more than one row');
  });

  test('takes a correction from a late file, and keeps what a removed file brought', async () => {
    const e = engine({
      'dag.yaml': 'dag: d\nbronze: { t: { merge_on: id, ingest: { from: in } } }',
      'in/1.csv': 'id,v\na,1\nb,1\n',
    });
    await e.run();
    e.write({ 'in/2.csv': 'id,v\nb,2\nc,2\n' });
    await e.run();
    fs.rmSync(path.join(e.folder, 'in/1.csv'));
    succeeded(await e.run());
    expect(await e.rows('d.bronze.t', 'id, v')).toEqual([
      ['a', '1'],
      ['b', '2'],
      ['c', '2'],
    ]);
  });
});

describe('replace_where', () => {
  const dag = (select: string) => ({
    'dag.yaml': `
dag: d
gold:
  t:
    replace_where: day >= $interval_start and day < $interval_end
    sql: ${select}
    quality: { reject: { BAD: v < 0 } }`,
  });
  const day = (n: number) => ({ interval: { start: `2024-01-0${n}`, end: `2024-01-0${n + 1}` } });

  test('runs for different intervals, even at once, each fill their own, rejects included', async () => {
    const e = engine(dag('select $interval_start::date as day, unnest([1, -1]) as v'));
    for (const run of await Promise.all([1, 2, 3, 4].map((n) => e.run(day(n))))) succeeded(run);
    e.write(dag('select $interval_start::date as day, 7 as v'));
    succeeded(await e.run(day(2)));
    expect((await e.rows('d.gold.t', 'day(day), v')).join(' ')).toBe('1,1 2,7 3,1 4,1');
    expect((await e.rows('d.gold.t_rejects', 'day(day)')).join(' ')).toBe('1 3 4');
  });

  test('refuses rows that lie outside the condition', async () => {
    const { error } = await engine(dag("select date '1999-01-01' as day, 1 as v")).run(day(1));
    expect(error).toContain(
      'replace_where is not true of 1 new row, which a rerun would add again:\n  day=1999-01-01',
    );
  });
});

test.each([
  ['partition_by: yaer', 'partition_by names yaer, which is not a column. Did you mean year?'],
  ['partition_by: share', 'Cannot partition by share, of type DOUBLE.'],
  ['per: year', 'per: year needs an input that has partition_by: year.'],
])('%s is refused', async (key, message) => {
  const e = engine({
    'dag.yaml': `dag: d\ngold:\n  a: { sql: "select 1 as year, 1e0 as share" }\n  b: { sql: from gold.a, ${key} }`,
  });
  expect((await e.run()).error).toContain(message);
});

test('per refuses inputs whose partitions differ in type, which would never meet', async () => {
  const { error } = await engine({
    'dag.yaml': `dag: d
gold:
  a: { sql: select 2023 as year, partition_by: year }
  b: { sql: select '2023' as year, partition_by: year }
  c: { per: year, sql: from gold.a join gold.b using (year) }`,
  }).run();
  expect(error).toContain('year is INTEGER in d.gold.a but VARCHAR in d.gold.b');
});

test('a key may be a computed column that the unreadable records lack', async () => {
  const e = engine({
    'dag.yaml':
      'dag: d\nbronze: { t: { ingest: { from: in, columns: { day: date } }, partition_by: { year: year(day) }, merge_on: year } }',
    'in/1.csv': 'day\n2020-01-01\n2021-01-01\nnever\n',
  });
  await e.run();
  e.write({ 'in/2.csv': 'day\n2021-05-05\n' });
  succeeded(await e.run());
  expect((await e.rows('d.bronze.t', 'day')).flat()).toEqual(['2020-01-01', '2021-05-05']);
  expect(await e.rows('d.bronze.t_rejects', '_raw')).toEqual([['never']]);
});

test('small files that merges leave are folded together, but only in a partition that changes', async () => {
  const e = engine({
    'dag.yaml': `
dag: d
params:
  year: { type: integer }
  ids: { type: list }
gold:
  rows:
    for_each: \${{ params.ids }}
    sql: select $year as year, $item as id
    merge_on: [year, id]
    partition_by: [year]
`,
  });
  const ids = Array.from({ length: 16 }, (_, id) => id);
  const files = async (year: string) =>
    (await e.snapshot('d.gold.rows')).files.filter(({ partition }) => partition.year === year);
  succeeded(await e.run({ params: { year: 2020, ids } }));
  succeeded(await e.run({ params: { year: 2021, ids: [0] } }));
  expect(await files('2020')).toHaveLength(16);

  succeeded(await e.run({ params: { year: 2020, ids: [16] } }));
  expect((await files('2020')).map(({ rows }) => rows)).toEqual([16, 1]);
  expect(await e.rows('d.gold.rows', 'count(*), count(distinct (year, id))')).toEqual([['18', '18']]);
});
