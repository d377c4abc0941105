import path from 'node:path';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { compile } from '#dist/compiler/compile.js';
import { fillTemplates } from '#dist/compiler/templates.js';
import { findings, planOf } from '../support/compile.js';
import { tempFolder } from '../support/files.js';

const withQuery = (sql: string) => `
dag: d
params: { n: { type: integer, default: 1 } }
gold:
  out: { sql: ${JSON.stringify(sql)} }
bronze:
  a: { sql: select 1 as x }
  b: { sql: select 1 as x, quality: { reject: { R: x > 1 } } }
`;
const taskOf = async (sql: string) =>
  (await planOf(withQuery(sql))).tasks.find(({ id }) => id === 'gold.out');

describe('edges', () => {
  test.each([
    ['from bronze.a join bronze.b using (x) where x > $n', ['bronze.a', 'bronze.b']],
    ['select (select max(x) from bronze.b)', ['bronze.b']],
    ['with a as (from bronze.b) from a', ['bronze.b']],
    ['with recursive r as (select 1 n union all select n + 1 from r where n < 3) from r', []],
    ["select 'from bronze.a' -- from bronze.b", []],
    ['from BRONZE."A"', ['bronze.a']],
    ['from d.bronze.a', ['bronze.a']],
    ['from bronze.b_rejects', ['bronze.b']],
    ['pivot bronze.a on x in (1, 2)', ['bronze.a']],
    ['from other.gold.x', []],
  ])('%s', async (sql, parents) => {
    expect((await taskOf(sql)).parents).toEqual(parents);
  });

  test('a CTE hides a name only inside its own query', async () => {
    expect(await findings(withQuery('from (with a as (select 1) from a), a'))).toEqual([
      expect.stringContaining('Unknown table a. Did you mean bronze.a?'),
    ]);
  });

  test('parents come first in any acyclic graph, whatever the order of the file', async () => {
    const graphs = fc.array(fc.array(fc.nat(), { maxLength: 3 }), { minLength: 1, maxLength: 8 });
    await fc.assert(
      fc.asyncProperty(graphs, async (picks) => {
        const parents = picks.map((some, task) =>
          task === 0 ? [] : [...new Set(some.map((pick) => `gold.t${pick % task}`))],
        );
        const lines = parents.map(
          (ids, task) => `  t${task}: { sql: "from ${['range(1)', ...ids].join(', ')}" }`,
        );
        const { tasks } = await planOf(`dag: d\ngold:\n${lines.reverse().join('\n')}`);
        tasks.forEach((task, position) => {
          expect(task.parents).toEqual(parents[Number(task.id.slice('gold.t'.length))]);
          expect(tasks.slice(0, position).map(({ id }) => id)).toEqual(expect.arrayContaining(task.parents));
        });
      }),
      { numRuns: 25 },
    );
  });
});

describe("a task's digest", () => {
  test('ignores comments, layout, the case of keywords and a closing semicolon', async () => {
    const plain = await taskOf("select x, ';' from bronze.a");
    const dressed = await taskOf("/* why */ SELECT x,\n  ';'\nFROM bronze.a; -- done; really");
    expect(dressed.digest).toBe(plain.digest);
    expect(dressed.definition.sql).toBe("/* why */ SELECT x,\n  ';'\nFROM bronze.a");
  });

  test('tells apart numbers that JavaScript cannot', async () => {
    expect((await taskOf('select 9007199254740993')).digest).not.toBe(
      (await taskOf('select 9007199254740992')).digest,
    );
  });
});

test.each([
  ['select now()', true],
  ['select current_date', true],
  ['select random()', true],
  ["from 'x.csv'", true],
  ["from read_parquet('x')", true],
  ['from bronze.a using sample 10%', true],
  ['from bronze.a using sample 10% (bernoulli, 7)', false],
  ['from range(3)', false],
])('%s always runs: %s', async (sql, always) => {
  expect((await taskOf(sql)).alwaysRuns !== undefined).toBe(always);
});

describe('params', () => {
  const withParam = (declaration: string) =>
    `dag: d\nparams: { p: ${declaration} }\ngold: { t: { sql: select $p } }`;

  test.each([
    ['string', '007', '007'],
    ['integer', '-3', -3],
    ['number', '1e3', 1000],
    ['boolean', 'False', false],
    ['date', '2024-02-29', '2024-02-29'],
    ['path', 'a b/*.csv', path.resolve('/work dir/a b/*.csv')],
    ['path', 'https://example.com/a.csv', 'https://example.com/a.csv'],
    ['list', '1, 2', [1, 2]],
    ['list', '007,8', ['007', '8']],
    ['list', '["a,b"]', ['a,b']],
    ['list', '', []],
  ])('%s from %j', async (type, text, value) => {
    const plan = await planOf(withParam(`{ type: ${type} }`), {
      params: { p: text },
      paramsFolder: '/work dir',
    });
    expect(plan.params.p).toEqual({ type, value });
  });

  test.each([
    ['integer', '1.5'],
    ['integer', ''],
    ['integer', '9007199254740993'],
    ['number', '0x10'],
    ['boolean', 'yes'],
    ['date', '2023-02-29'],
    ['list', '[1,'],
  ])('%s refuses %j', async (type, text) => {
    expect(await findings(withParam(`{ type: ${type} }`), { params: { p: text } })).toEqual([
      expect.stringMatching(/^dag.yaml:2:11: The param "p" must be /),
    ]);
  });

  test('a text default is what was typed, even if it looks like a number', async () => {
    expect((await planOf(withParam('{ type: string, default: 1.10 }'))).params.p.value).toBe('1.10');
  });

  test('one without a default is needed by a run, but not by a check', async () => {
    const file = path.join(tempFolder({ 'dag.yaml': withParam('{ type: date }') }), 'dag.yaml');
    await expect(compile(file)).resolves.toBeDefined();
    await expect(compile(file, { params: {} })).rejects.toThrow('--param p=');
  });

  test('a value that looks like a template stays text', () => {
    const values = { 'params.a': '${{ env.KEY }}', 'params.b': '$&', 'env.KEY': 'secret' };
    const filled = fillTemplates(
      ['${{ params.a }}', 'x ${{ params.a }} ${{ params.b }}'],
      (name) => values[name],
    );
    expect(filled).toEqual(['${{ env.KEY }}', 'x ${{ env.KEY }} $&']);
  });
});

test('defaults, anchors and merge keys shape the policy, and an explicit zero wins', async () => {
  const { tasks } = await planOf(`
dag: d
params: { tries: { type: integer, default: 4 } }
defaults: { retries: 2, timeout: 1h30m }
gold:
  a: &base { sql: select 1, retry_delay: 250ms }
  b: { <<: *base, retries: 0 }
  c: { <<: *base, retries: "\${{ params.tries }}" }
`);
  expect(tasks.map(({ policy }) => policy)).toMatchObject(
    [2, 0, 4].map((retries) => ({ retries, retryDelayMs: 250, timeoutMs: 5_400_000 })),
  );
});

test.each([
  ['a byte-order mark and CRLF', (text: string) => Buffer.from(`\uFEFF${text.replaceAll('\n', '\r\n')}`)],
  ['UTF-16', (text: string) => Buffer.from(`\uFEFF${text}`, 'utf16le')],
  ['big-endian UTF-16', (text: string) => Buffer.from(`\uFEFF${text}`, 'utf16le').swap16()],
])('reads a file saved with %s', async (_, save) => {
  const folder = tempFolder({
    'dag.yaml': save('dag: d\ngold:\n  t:\n    sql: q.sql\n'),
    'q.sql': save("select 'é'"),
  });
  const { plan } = await compile(path.join(folder, 'dag.yaml'));
  expect(plan.tasks[0].definition.sql).toBe("select 'é'");
});
