import { beforeAll, expect, test } from 'vitest';
import { project, succeeded } from '../support/project.js';

const dag = `
dag: d
params:
  note: { type: string }
  day: { type: date, default: 2024-02-28 }
  sizes: { type: list, default: [1, 2] }
gold:
  mixed:
    sql: |
      select $note as note, $day + 1 as day, $sizes as sizes, 9007199254740993 as big, 0.25 as exact,
        0.1::float as small, 'nan'::double as nan, null as nothing, '' as empty, -3 as minus,
        timestamptz '2024-01-01 10:00:00+02' as instant, {a: [date '2024-01-01']} as nested
`;
const note = `=1+1, "it's" $(x) \${{ env.HOME }}`;
const p = project({ 'dag.yaml': dag }, { TZ: 'Asia/Bangkok' });

beforeAll(async () => void succeeded(await p.run('--param', `note=${note}`)));

test('JSON has numbers as numbers with every digit, times in UTC, and params as they were given', async () => {
  const { stdout } = await p.cupel('query', 'd', 'from gold.mixed', '--format', 'json');
  expect(stdout).toContain('"big":9007199254740993,');
  expect(JSON.parse(stdout)).toMatchObject([
    { note, day: '2024-02-29', sizes: [1, 2], exact: 0.25, small: 0.1, nan: 'NaN', nothing: null },
  ]);
  expect(JSON.parse(stdout)).toMatchObject([
    { instant: '2024-01-01 08:00:00+00', nested: { a: ['2024-01-01'] } },
  ]);
  expect(await p.query('from gold.mixed where false')).toEqual([]);
});

test('CSV keeps null apart from empty text, and text from becoming a formula', async () => {
  const { stdout } = await p.cupel(
    'query',
    'd',
    `select note, "nothing", empty, minus, '-1.5e-05' as tiny from gold.mixed`,
    '--format',
    'csv',
  );
  expect(stdout).toBe(`note,nothing,empty,minus,tiny\n"'${note.replaceAll('"', '""')}",,"",-3,-1.5e-05\n`);
});

test('the table lines up, and data cannot steer the terminal', async () => {
  const { stdout } = await p.cupel('query', 'd', "select chr(27) || '[2J' as text, minus from gold.mixed");
  expect(stdout).toBe('text  minus\n────  ─────\n�[2J     -3\n(1 row)\n');
});

test.each([
  ['d', 'from gold.mixd', 'There is no table gold.mixd. Did you mean gold.mixed?'],
  ['dd', 'select 1', 'has no table of dd. Did you mean d?'],
  ['d', 'select nope from gold.mixed', '"nope" not found'],
])('query %s %j is refused', async (name, sql, message) => {
  expect(await p.cupel('query', name, sql)).toMatchObject({
    code: 2,
    stdout: '',
    stderr: expect.stringContaining(message),
  });
});
