import { execFileSync } from 'node:child_process';
import { expect, it } from 'vitest';
import type { SqlValue } from '#dist/lake/session.js';
import { root, tempFolder } from '../support/files.js';
import { testLake, testSession } from './test-lake.js';

const BOUND: [value: SqlValue, type: string, text: string | null][] = [
  ["'; drop table x; -- $v", 'VARCHAR', "'; drop table x; -- $v"],
  ['007', 'VARCHAR', '007'],
  [60, 'INTEGER', '60'],
  [2 ** 31, 'BIGINT', '2147483648'],
  [0.1, 'DOUBLE', '0.1'],
  [1e300, 'DOUBLE', '1e+300'],
  [{ double: 60 }, 'DOUBLE', '60.0'],
  [false, 'BOOLEAN', 'false'],
  [null, 'INTEGER', null],
  [[], 'INTEGER[]', '[]'],
  [[1, 2 ** 40], 'BIGINT[]', '[1, 1099511627776]'],
  [[1, 2.5], 'DOUBLE[]', '[1.0, 2.5]'],
  [[true], 'BOOLEAN[]', '[true]'],
  [['a', 1, true], 'VARCHAR[]', '[a, 1, true]'],
  [{ date: '1969-12-31' }, 'DATE', '1969-12-31'],
  [{ timestamp: '2024-02-29T01:02:03.456Z' }, 'TIMESTAMP', '2024-02-29 01:02:03.456'],
  [{ timestamp: '1969-12-31T23:59:59.999999Z' }, 'TIMESTAMP', '1969-12-31 23:59:59.999999'],
  [{ timestamp: '2024-02-29T00:00:00+10:00' }, 'TIMESTAMP', '2024-02-28 14:00:00'],
  [{ timestamp: '2024-02-29' }, 'TIMESTAMP', '2024-02-29 00:00:00'],
];

it.each(BOUND)('writes the bound value %j as %s', async (v, type, text) => {
  const { session, write, scan } = await testLake(tempFolder(), { values: { v, unused: 1 } });
  await write('select $v as v -- a last comment');
  const shown = await session.rows(`select typeof(v) as type, v::varchar as text from (${await scan()})`);
  expect(shown).toEqual([{ type, text }]);
});

it('uses bound values where a literal would work', async () => {
  const session = await testSession({ values: { Days: 1, day: { date: '2024-02-28' }, none: [], n: 1 } });
  const query = `select ($day + $days)::varchar as next, 'a' in $none as text, 1 in $none as number, $n as n`;
  expect(await session.rows(query, { n: 2 })).toEqual([
    { next: '2024-02-29', text: false, number: false, n: 2 },
  ]);
});

it.each([
  ['select $absent', {}, '$absent has no value'],
  ['select $v', { v: { date: 'soon' } }, 'soon is not a date or time in ISO 8601'],
  ['select $v', { v: { date: '2023-02-29' } }, '2023-02-29 is not a date or time in ISO 8601'],
  ['select nothing_here', {}, /^Binder Error: Referenced column "nothing_here"(?![^]*LINE)/],
  [`select if(i < 9000, i, error('late')) from range(9999) t(i)`, {}, 'late'],
])('fails for good on %s with %j', async (sql, values, message) => {
  const session = await testSession({ values });
  await expect(session.stream(sql)).rejects.toThrow(message);
  await expect(session.run(sql)).rejects.toMatchObject({ permanent: true });
});

it('spills to its scratch folder, and without one fails in a way worth a retry', async () => {
  const query =
    'select sum(n) as n from (select row_number() over (order by hash(i)) n from range(3000000) t(i))';
  const memory = 40e6;
  const spilling = await testSession({ memory, scratch: `${tempFolder()}/spill` });
  expect(await spilling.rows(query)).toEqual([{ n: (3e6 * (3e6 + 1)) / 2 }]);
  await expect((await testSession({ memory })).run(query)).rejects.toMatchObject({ permanent: false });
});

it("works in UTC and the Gregorian calendar, whatever the machine's", () => {
  const program = `
    import { openSession } from '#dist/lake/session.js';
    const session = await openSession({ values: { t: { timestamp: '2024-01-01T00:30:00' } } });
    const sql = "select $t::varchar a, $t::timestamptz::varchar b, year(timestamptz '2024-12-31 23:00:00Z') c";
    console.log(JSON.stringify(await session.rows(sql)));`;
  const env = { ...process.env, TZ: 'Asia/Bangkok', LANG: 'th_TH.UTF-8', LC_ALL: 'th_TH.UTF-8' };
  const output = execFileSync(process.execPath, ['--input-type=module', '-e', program], { cwd: root, env });
  expect(JSON.parse(`${output}`)).toEqual([
    { a: '2024-01-01 00:30:00', b: '2024-01-01 00:30:00+00', c: 2024 },
  ]);
});
