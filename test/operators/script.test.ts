import fs from 'node:fs';
import path from 'node:path';
import { expect, test } from 'vitest';
import { killAll, treeOf } from '../support/processes.js';
import { project, states, succeeded, until } from '../support/project.js';

test('a script reads its needs, yields rows, and reruns when its code changes', async () => {
  const user = project({
    'dag.yaml': `
dag: scripts
bronze:
  numbers: { sql: "select range::int as n from range(100000)" }
silver:
  arrow:
    needs: [bronze.numbers, tasks.quiet]
    script: { file: code/scale.ts, with: { by: 2 } }
    quality: { reject: { BIG: n >= 100 } }
  objects: { script: code/objects.js, env: { WORD: "2024-01-01" } }
tasks:
  quiet: { script: code/quiet.cjs }
`,
    'code/node_modules/one/index.js': 'module.exports = 1;',
    'code/offset.ts': `import one from 'one'; export const offset: number = one;`,
    'code/scale.ts': `
      import { tableFromArrays } from 'apache-arrow';
      import { offset } from './offset.js';
      export default async function* ({ batches, values }: any) {
        for await (const batch of batches('bronze.numbers'))
          yield tableFromArrays({ n: batch.getChild('n').toArray().map((n: number) => n * values.by + offset) });
      }`,
    'code/objects.js': `
      export default function* () {
        yield [{ word: process.env.WORD, late: null, x: NaN, big: 2n ** 62n + 1n }];
        return [{ late: 1.5, at: new Date(0), nested: { list: [1, null] }, ok: true }];
      }`,
    'code/quiet.cjs': `
      const path = require('node:path');
      module.exports = ({ log }) => { setInterval(() => {}, 10); process.chdir('..'); log('in', path.basename(__dirname)); };`,
  });
  const run = succeeded(await user.run());
  expect(user.log(run, 'tasks.quiet')).toContain('in code');
  expect(run.tasks['silver.arrow'].rows).toBe(50);
  const rows = await user.query(`
    select word, late, x::text as x, big::text as big, "at"::text as "at", nested, ok,
      typeof(word) as type, (select sum(n) from silver.arrow) as sum
    from silver.objects`);
  expect(rows).toMatchObject([
    { word: '2024-01-01', type: 'VARCHAR', late: null, x: 'nan', big: '4611686018427387905', sum: 2500 },
    { word: null, late: 1.5, at: '1970-01-01 00:00:00', nested: { list: [1, null] }, ok: true },
  ]);

  user.write({ 'code/offset.ts': 'export const offset = 50;' });
  const again = await user.run();
  expect(states(again)).toMatchObject({
    'silver.arrow': 'success',
    'silver.objects': 'cached',
    'tasks.quiet': 'cached',
  });
  expect(again.tasks['silver.arrow'].rows).toBe(25);
});

test('a fault is told with its place', async () => {
  const faults = {
    throws: [`import { f } from './lib';\nexport default () => f();`, /^lib\.ts:3:9: RangeError: too far$/],
    syntax: ['\nexport default (;', /^syntax\.ts:2:17: Unexpected ";"/],
    no_default: ['export const x = 1;', /must have a function as its default export/],
    exits: ['export default function* () { yield [{ a: 1 }]; process.exit(0); }', /did not finish/],
    stuck: ['export default () => new Promise(() => {});', /did not finish/],
    types: [
      `export default () => [{ a: 1 }, { a: '1' }];`,
      /column a has values of two types: number and string/,
    ],
    one_row: ['export default function* () { yield { a: 1 }; }', /yield \[row\]/],
    unread: [`export default ({ batches }) => batches('bronze.x');`, /bronze\.x is not among/],
  } as const;
  const names = Object.keys(faults);
  const user = project({
    'lib.ts': `type Unused = 1;\nexport function f(): never {\n  throw new RangeError('too far');\n}`,
    'dag.yaml': JSON.stringify({
      dag: 'faults',
      tasks: Object.fromEntries([...names, 'absent'].map((name) => [name, { script: `${name}.ts` }])),
    }),
    ...Object.fromEntries(Object.entries(faults).map(([name, [code]]) => [`${name}.ts`, code])),
  });
  const { tasks } = await user.run();
  for (const [name, [, error]] of Object.entries(faults)) expect(tasks[`tasks.${name}`].error).toMatch(error);
  expect(tasks['tasks.absent'].error).toBe('There is no script at absent.ts.');
});

test('after a failure or kill -9, each item goes on from its own checkpoint with every row once', async () => {
  const user = project({
    'dag.yaml': `
dag: pages
bronze:
  pages:
    for_each: [a, b]
    max_parallel: 1
    retries: 3
    retry_delay: 1ms
    script: { file: pages.ts, with: { name: "\${{ item }}" } }
`,
    'pages.ts': `
      import fs from 'node:fs';
      const first = (mark: string) => !fs.existsSync(mark) && (fs.writeFileSync(mark, ''), true);
      export default async function* ({ values: { name }, state = 0, checkpoint }: any) {
        fs.appendFileSync('starts.txt', name + state + ' ');
        for (let page = state; page < 5; page++) {
          yield [{ name, page }];
          if (name === 'a' && page === 1 && first('threw')) throw new Error('flaky');
          if (name === 'b' && page === 3 && first('hung')) await new Promise((done) => setTimeout(done, 300_000));
          await checkpoint(page + 1);
        }
      }`,
  });
  const { child, ended } = user.start('run', 'dag.yaml', '--in-process');
  await until(() => fs.existsSync(path.join(user.folder, 'hung')));
  killAll(treeOf(child.pid!));
  await ended;

  succeeded(await user.run());
  expect(user.read('starts.txt').trim().split(' ').sort()).toEqual(['a0', 'a1', 'b0', 'b3']);
  expect(
    await user.query(
      'select name, list(page order by page) as pages from bronze.pages group by 1 order by 1',
    ),
  ).toEqual(['a', 'b'].map((name) => ({ name, pages: [0, 1, 2, 3, 4] })));
  expect(fs.readdirSync(path.join(user.home, 'lake/pages/_work/bronze.pages/checkpoints'))).toEqual([]);
});
