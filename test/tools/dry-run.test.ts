import fs from 'node:fs';
import http from 'node:http';
import path from 'node:path';
import { zipSync } from 'fflate';
import { expect, onTestFinished, test } from 'vitest';
import { planRun } from '#dist/compiler/plan-run.js';
import { forecastRun } from '#dist/worker/dry-run.js';
import { readSettings } from '#dist/worker/settings.js';
import { engine } from '../support/engine.js';
import { project, states, succeeded } from '../support/project.js';

const listing = (folder: string) =>
  fs
    .readdirSync(folder, { recursive: true })
    .map((name) => [name, fs.statSync(path.join(folder, name)).mtimeMs]);

/** Each task's forecast, having seen that making it changed nothing. */
async function dryRun({ folder }, input = {}) {
  const before = listing(folder);
  const { plan } = await planRun(path.join(folder, 'dag.yaml'), { input, time: new Date().toISOString() });
  const tasks = await forecastRun(plan, readSettings({ CUPEL_HOME: path.join(folder, '.cupel') }));
  expect(listing(folder)).toEqual(before);
  return Object.fromEntries(
    Object.entries(tasks).map(([id, { would, reason }]) => [id, `${would}: ${reason}`]),
  );
}

test('it tells what the next run does, in the words of that run', async () => {
  const dag = engine({
    'a.csv': 'x\n1\n',
    'dag.yaml': `
dag: d
params: { n: { type: integer, default: 1 } }
bronze:
  a: { ingest: { from: a.csv, columns: { x: integer } } }
silver:
  b: { sql: select x from bronze.a }
  own: { sql: select $n as n }
  never: { sql: select 1 as n, if: $n > 5 }
  child: { sql: from silver.never }
  anyway: { sql: from silver.never, trigger_rule: none_failed }
  gated: { sql: select 1 as n, if: (select max(x) from bronze.a) > 0 }
  behind: { sql: from silver.gated }
  rescue: { sql: select 1 as n, needs: silver.b, trigger_rule: one_failed }`,
  });
  expect((await dryRun(dag))['silver.b']).toBe('run: it has no earlier result of its own');
  succeeded(await dag.run());

  const unchanged = Object.entries(await dryRun(dag)).map(([id, forecast]) => [id, forecast.split(':')[0]]);
  expect(Object.fromEntries(unchanged)).toEqual(states(await dag.run()));
  expect((await dryRun(dag, { force: true }))['silver.own']).toBe('run: the run is forced');

  dag.write({ 'a.csv': 'x\n1\n2\n' });
  const forecasts = await dryRun(dag, { params: { n: 2 } });
  expect(forecasts).toEqual({
    'bronze.a': 'run: its input changed',
    'silver.b': 'run: it comes after bronze.a, which would run',
    'silver.own': 'run: its definition or a value that it uses changed',
    'silver.never': 'skipped: its `if` is not true',
    'silver.child': 'skipped: it comes after silver.never, which would not succeed',
    'silver.anyway': 'cached: nothing that it depends on has changed',
    'silver.gated': 'maybe: its `if` reads tables that are yet to be made',
    'silver.behind': 'maybe: it comes after silver.gated, which may be skipped',
    'silver.rescue': 'skipped: its trigger rule one_failed is not met if the tasks before it succeed',
  });
  const { logs } = await dag.run({ params: { n: 2 } });
  for (const id of ['bronze.a', 'silver.own'])
    expect(logs[id]).toContain(`Running because ${forecasts[id].slice('run: '.length)}.`);
});

test('it asks no server and opens no archive', async () => {
  let requests = 0;
  const server = http.createServer((_, response) => response.end(`x\n${++requests}\n`));
  await new Promise((resolve) => server.listen(0, '127.0.0.1', resolve));
  onTestFinished(() => void server.close());
  const zip = (text: string) => zipSync({ 'a.csv': Buffer.from(text) });
  const dag = engine({
    'a.zip': zip('x\n1\n'),
    'dag.yaml': `
dag: d
bronze:
  web: { ingest: { from: "http://127.0.0.1:${server.address().port}/a.csv" } }
  zip: { ingest: { from: a.zip } }
silver:
  after: { sql: from bronze.web }`,
  });
  succeeded(await dag.run());
  expect((await dryRun(dag))['bronze.zip']).toMatch(/^cached/);
  dag.write({ 'a.zip': zip('x\n22\n') });
  expect(await dryRun(dag)).toEqual({
    'bronze.web': expect.stringMatching(/^maybe: only its server knows/),
    'bronze.zip': expect.stringMatching(/^maybe: one of its sources must be read/),
    'silver.after': 'maybe: it comes after bronze.web, which may run',
  });
  expect(requests).toBe(1);
});

test('the command runs no command or script, and makes no home', async () => {
  const user = project({
    's.js': "import fs from 'node:fs'; fs.writeFileSync('ran', ''); export default () => {};",
    'dag.yaml': `
dag: d
bronze:
  lost: { ingest: { from: none.csv } }
  brought: { ingest: { from: ran }, needs: tasks.fetch }
tasks:
  fetch: { shell: touch ran }
  code: { script: s.js }
  pause: { wait: { for: 1h } }`,
  });
  expect((await user.json('run', 'dag.yaml', '--dry-run', '--json')).tasks).toEqual({
    'bronze.lost': { would: 'fail', reason: expect.stringContaining('No file matches') },
    'bronze.brought': { would: 'maybe', reason: expect.stringContaining('after tasks.fetch') },
    'tasks.fetch': { would: 'run', reason: 'it is a shell command' },
    'tasks.code': { would: 'run', reason: 'it has no earlier result of its own' },
    'tasks.pause': { would: 'run', reason: 'it waits in every run' },
  });
  expect(fs.readdirSync(user.folder).sort()).toEqual(['dag.yaml', 's.js']);
});
