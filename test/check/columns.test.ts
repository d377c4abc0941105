import fs from 'node:fs';
import path from 'node:path';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { inspect } from '#dist/activities/check/index.js';
import { compile } from '#dist/compiler/compile.js';
import { readText } from '#dist/compiler/read-text.js';
import { root, tempFolder } from '../support/files.js';
import { project } from '../support/project.js';

async function findingsIn(file: string, options = {}) {
  try {
    return (await compile(file, { inspect, ...options })).warnings;
  } catch (error) {
    if (!error.diagnostics) throw error;
    return error.diagnostics;
  }
}
const brief = (findings) => findings.map(({ line, column, message }) => `${line}:${column}: ${message}`);
const check = async (yaml: string, files = {}) =>
  brief(await findingsIn(path.join(tempFolder({ 'dag.yaml': yaml, ...files }), 'dag.yaml')));

// Each fixture has one mistake, and its last line says what must be found.
const mistakes = path.join(import.meta.dirname, 'mistakes');
test.each(fs.readdirSync(mistakes))('%s', async (name) => {
  const file = path.join(mistakes, name);
  expect(brief(await findingsIn(file))).toEqual([
    /# (\d+:\d+: .*)\n$/.exec(fs.readFileSync(file, 'utf8'))[1],
  ]);
});

test('all mistakes are found at once, in SQL files too, and none is repeated downstream', async () => {
  const yaml = `dag: d
bronze:
  a: { ingest: { from: a.csv, columns: { x: integer, y: text } } }
silver:
  broken: { sql: broken.sql }
  child: { sql: select nope from silver.broken }
  unparsed: { sql: selec 1 }
  rules:
    sql: from bronze.a
    quality: { reject: { A: xx > 0, B: x > 0, C: yy = '' }, unique: [z] }
ml:
  m: { train: { from: silver.rules, target: x, features: [q, y, r] } }
`;
  const found = await check(yaml, { 'broken.sql': '-- é\nselect x,\n  why from bronze.a' });
  expect(found.map((line) => line.replace(/: .*/, ''))).toEqual([
    '3:3',
    '7:20',
    '10:29',
    '10:50',
    '10:70',
    '12:59',
    '12:65',
  ]);
});

test('what cannot be known is said to be unchecked, and raises no alarm', async () => {
  expect(
    await check(`dag: d
params: { name: { type: string } }
bronze:
  any: { ingest: { from: "\${{ env.UNSET_FOLDER }}" } }
  made: { script: make.ts }
  opened: { sql: "from read_csv('absent.csv')" }
  known: { sql: select 1 as x }
silver:
  a: { sql: select x from bronze.any }
  b: { sql: select y from silver.a }
  c: { sql: select z from bronze.made }
  d: { sql: select w from other.gold.t }
  e: { sql: select columns($name) from bronze.known }
  f: { sql: select $name::date + 1 as day }
  g: { sql: "from 'absent.parquet'" }
`),
  ).toEqual([
    '4:3: Columns not checked in silver.a, silver.b, because the columns of bronze.any depend on the data.',
    '5:3: Columns not checked in silver.c, because the columns of bronze.made depend on the data.',
    '6:3: Columns not checked in bronze.opened, because its SQL opens files.',
    "12:3: Columns not checked in silver.d, because other.gold.t is another DAG's table.",
    '13:3: Columns not checked in silver.e, because it depends on a value that only a run has.',
    '15:3: Columns not checked in silver.g, because its SQL opens files.',
  ]);
});

test('a list with no items raises no alarm about their type', async () => {
  const yaml =
    'dag: d\nparams: { names: { type: list } }\ngold:\n  a: { sql: select unnest($names) as name }\n  b: { sql: select upper(name) from gold.a }';
  expect(await check(yaml)).toEqual([
    '4:3: Columns not checked in gold.a, gold.b, because the list names has no items to show their type.',
  ]);
});

test('check runs nothing and writes nothing, and run makes the same check first', async () => {
  const p = project({
    'made.ts': "import fs from 'node:fs'; fs.writeFileSync('ran', ''); export default () => {};",
    'dag.yaml': `dag: d
tasks:
  a: { shell: touch ran, if: (select sum(range) from range(9000000000000000)) > 0 }
  b: { script: made.ts }
  c: { sql: select nope }
`,
  });
  const { code, stdout } = await p.cupel('check', 'dag.yaml', '--json');
  const finding = {
    file: 'dag.yaml',
    line: 5,
    column: 20,
    severity: 'error',
    message: expect.stringContaining('nope'),
  };
  expect([code, JSON.parse(stdout)]).toEqual([2, { ok: false, findings: [finding] }]);
  expect(await p.cupel('run', 'dag.yaml')).toMatchObject({
    code: 2,
    stderr: expect.stringContaining('dag.yaml:5:20: tasks.c:'),
  });
  expect(fs.readdirSync(p.folder).sort()).toEqual(['dag.yaml', 'made.ts']);
});

describe.each(fs.readdirSync(path.join(root, 'dags')).filter((name) => name.endsWith('.yaml')))(
  '%s',
  (name) => {
    const file = path.join(root, 'dags', name);

    test('is checked whole, with no finding', async () => {
      expect(brief(await findingsIn(file))).toEqual([]);
    });

    test('gives only diagnostics when it is mutated', async () => {
      const pieces = [
        '',
        ' ',
        '\n',
        '\t',
        ':',
        '- ',
        '"',
        "'",
        '{',
        ']',
        '&a ',
        '*a',
        '<<: ',
        '${{ x }}',
        '$item',
        'null',
        '[]',
        '{}',
        '1e999',
        '__proto__',
        '\0',
        'é',
        ';',
      ];
      const edit = fc.record({
        word: fc.nat(),
        span: fc.constantFrom(0, 1, 1, 9),
        put: fc.oneof(fc.constantFrom(...pieces), fc.nat()),
      });
      const words = readText(file)
        .replace(/^ *#.*\n/gm, '')
        .split(/\b/);
      await fc.assert(
        fc.asyncProperty(fc.array(edit, { minLength: 1, maxLength: 2 }), async (edits) => {
          const mutated = [...words];
          for (const { word, span, put } of edits)
            mutated.splice(
              word % words.length,
              span,
              typeof put === 'number' ? words[put % words.length] : put,
            );
          const read = (each: string) => (each === file ? mutated.join('') : readText(each));
          for (const { line, column, message } of await findingsIn(file, { read })) {
            expect(Math.min(line, column)).toBeGreaterThan(0);
            expect(message).not.toMatch(/undefined|\[object|Cannot read properties|_cupel_/);
          }
        }),
        { numRuns: Number(process.env.FUZZ_RUNS ?? 15), unbiased: true },
      );
    });
  },
);
