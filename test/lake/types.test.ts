import { describe, expect, it } from 'vitest';
import { column, columnsOf, uniteColumns } from '#dist/lake/columns.js';
import { openTable } from '#dist/lake/delta-log.js';
import { quoteName } from '#dist/lake/sql-text.js';
import { readWithDeltalake, TABLE, testLake } from './test-lake.js';

const UUID = '550e8400-e29b-41d4-a716-446655440000';
const NINES = '9'.repeat(38);

/** A value, what deltalake reads, and the type that Cupel reads if it is not the value's own. */
const CASES: [sql: string, inPython: unknown, readAs?: string][] = [
  ['true', true],
  ['(-128)::tinyint', -128],
  ['32767::smallint', 32767],
  ['(-2147483648)::integer', -2147483648],
  ['9223372036854775807', '9223372036854775807'],
  ['255::utinyint', 255, 'SMALLINT'],
  ['65535::usmallint', 65535, 'INTEGER'],
  ['4294967295::uinteger', 4294967295, 'BIGINT'],
  ['18446744073709551615::ubigint', '18446744073709551615', 'DECIMAL(20,0)'],
  [`'-${NINES}'::hugeint`, `-${NINES}`, 'DECIMAL(38,0)'],
  [`'${NINES}'::uhugeint`, NINES, 'DECIMAL(38,0)'],
  [`'${NINES}${NINES}'::bignum`, NINES + NINES],
  ['1.5::float', 1.5],
  ['0.1::double + 0.2::double', 0.1 + 0.2],
  [`'nan'::double`, 'nan'],
  [`'-inf'::float`, '-inf'],
  ['-1.5::decimal(4,1)', '-1.5'],
  ['123456.789::decimal(18,3)', '123456.789'],
  [`'1234567890123456789012345678.0123456789'::decimal(38,10)`, '1234567890123456789012345678.0123456789'],
  [`''`, ''],
  [`'NULL'`, 'NULL'],
  [`'é 🦆 ''"' || chr(0) || chr(10)`, `é 🦆 '"\0\n`],
  [`'\\x00\\xFF'::blob`, "b'\\x00\\xff'"],
  [`date '0001-01-01'`, '0001-01-01'],
  [`timestamp '1969-12-31 23:59:59.999999'`, '1969-12-31 23:59:59.999999'],
  [`timestamptz '2024-02-29 00:00:00+10'`, '2024-02-28 14:00:00+00:00'],
  [`timestamp_s '2024-02-29 01:02:03'`, '2024-02-29 01:02:03', 'TIMESTAMP'],
  [`timestamp_ms '2024-02-29 01:02:03.456'`, '2024-02-29 01:02:03.456000', 'TIMESTAMP'],
  [`timestamp_ns '2024-02-29 01:02:03.456789'`, '2024-02-29 01:02:03.456789', 'TIMESTAMP'],
  [`time '23:59:59.000001'`, '23:59:59.000001'],
  [`time_ns '23:59:59.000000001'`, '23:59:59.000000001'],
  [`timetz '01:02:03+05:30'`, '01:02:03+05:30'],
  [`interval '14 months -3 days 100 hours 1 microsecond'`, '1 year 2 months -3 days 100:00:00.000001'],
  [`'${UUID}'::uuid`, UUID],
  [`'{"a": [1, null]}'::json`, '{"a": [1, null]}'],
  [`'00101'::bit`, '00101'],
  [`'POINT (1 2)'::geometry`, 'POINT (1 2)'],
  [`'it''s'::enum('a', 'it''s')`, "it's", 'VARCHAR'],
  ['7::union(n integer, s varchar)', '7', 'VARCHAR'],
  ['7::variant', '7', 'VARCHAR'],
  ['null', null, 'INTEGER'],
  ['[]', [], 'INTEGER[]'],
  ['[[1, null], [], null]', [[1, null], [], null]],
  ['array_value(1, 2)', [1, 2], 'INTEGER[]'],
  [`{'a b': 1, 'c"': {'d': ['x']}}`, { 'a b': 1, 'c"': { d: ['x'] } }],
  [`map {date '2024-01-01': 1}`, [['2024-01-01', 1]]],
  [`map {time '01:00:00': 1}`, [['01:00:00', 1]]],
];

/** Ways to hold a value: in SQL, as deltalake shows it, and as a type. */
const NESTINGS = {
  alone: [(sql) => sql, (value) => value, (type) => type],
  'in a list': [(sql) => `[${sql}, null]`, (value) => [value, null], (type) => `${type}[]`],
  'in a struct': [(sql) => `{'x': ${sql}}`, (value) => ({ x: value }), (type) => `STRUCT(x ${type})`],
  'in a map': [(sql) => `map {'k': ${sql}}`, (value) => [['k', value]], (type) => `MAP(VARCHAR, ${type})`],
};

describe('every type', () => {
  it.each(Object.entries(NESTINGS))('comes back the same %s', async (_, [inSql, inPython, inType]) => {
    const { session, write, scan, folderOf } = await testLake();
    const tables = CASES.map((_, index) => `dag.types.t${index}`);
    for (const [index, [sql, , readAs]] of CASES.entries()) {
      const shown = (source: string) =>
        session.rows(`select typeof(v) as type, v::varchar as text from ${source}`);
      await write(`select ${inSql(sql)} as v`, tables[index]);
      const expected = await shown(`(select (${inSql(sql)})${readAs ? `::${inType(readAs)}` : ''} as v)`);
      expect.soft(await shown(`(${await scan(tables[index])})`), sql).toEqual(expected);
    }
    const found = readWithDeltalake(tables.map((table) => [folderOf(table)]));
    CASES.forEach(([sql, value], index) => expect.soft(found[index], sql).toEqual([{ v: inPython(value) }]));
  });

  it('may be null, or have no rows', async () => {
    const { write, read, folderOf } = await testLake();
    const query = `select ${CASES.map(([sql], index) => `if(false, ${sql}, null) as c${index}`).join(', ')}`;
    await write(query);
    await write(`${query} where false`);
    const nulls = [Object.fromEntries(CASES.map((_, index) => [`c${index}`, null]))];
    expect([await read(TABLE, 0), await read()]).toEqual([nulls, []]);
    expect(readWithDeltalake([[folderOf(), 0], [folderOf()]])).toEqual([nulls, []]);
  });
});

it('names the fields of an unnamed struct', async () => {
  const { write, read, folderOf } = await testLake();
  await write(`select (1, ('a', [(2, 3)])) as v`);
  const rows = [{ v: { v1: 1, v2: { v1: 'a', v2: [{ v1: 2, v2: 3 }] } } }];
  expect(await read()).toEqual(rows);
  expect(readWithDeltalake([[folderOf()]])).toEqual([rows]);
});

it('keeps odd column names, and tells apart those that differ only in case', async () => {
  const { write, read, folderOf } = await testLake();
  const names = [
    'a b',
    'Ünï 🦆',
    'x.y',
    'q"q',
    "it's",
    'select',
    '$p',
    '1',
    'a,b;{}()=\n',
    'filename',
    '*',
    'id',
  ];
  await write(`select ${names.map((name, index) => `${index} as ${quoteName(name)}`).join(', ')}, -1 as ID`);
  const rows = [{ ...Object.fromEntries(names.map((name, index) => [name, index])), ID_1: -1 }];
  expect(await read()).toEqual(rows);
  expect(readWithDeltalake([[folderOf()]])).toEqual([rows]);
});

it('finds NaN with a filter, whatever the bounds in the file', async () => {
  const { session, write, scan } = await testLake();
  await write(`select unnest([1, 'nan'::double, 2]) as v`);
  expect(await session.rows(`from (${await scan()}) where v > 5`)).toEqual([{ v: NaN }]);
});

it('refuses an integer of more than 38 digits, and commits nothing', async () => {
  const { store, write } = await testLake();
  const refusal = { permanent: true, message: expect.stringContaining(`1${NINES.slice(1)}`) };
  await expect(write(`select '1${NINES.slice(1)}0'::hugeint as v`)).rejects.toMatchObject(refusal);
  expect(await openTable(store, TABLE)).toBeUndefined();
});

it('unites the columns of parts, unless they disagree', async () => {
  const { session } = await testLake();
  const [a, b] = [column('a', 'long'), column('b', 'string')];
  expect(uniteColumns('t', [[a], [b, a]])).toEqual([a, b]);
  expect(() => uniteColumns('t', [[a], [column('A', 'long')]])).toThrow('both a BIGINT and A BIGINT');
  const time = await columnsOf(session, `select time '01:00:00' as b`);
  expect(() => uniteColumns('t', [[b], time])).toThrow('both b VARCHAR and b TIME');
});
