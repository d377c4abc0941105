// `cupel run` beside `cupel up`. The tests follow one another in one home.
import fs from 'node:fs';
import path from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { treeOf } from '../support/processes.js';
import { project, states, succeeded, until } from '../support/project.js';
import { service } from '../support/up.js';

const here = project(
  {
    'dags/sums.yaml': `
dag: sums
params: { source: { type: path } }
bronze:
  rows: { ingest: { from: '\${{ params.source }}', columns: { n: integer } } }
gold:
  total: { sql: total.sql }
tasks:
  copy: { export: { from: gold.total, to: '\${{ env.TARGET }}.csv' } }`,
    'dags/total.sql': 'select sum(n)::int as n from bronze.rows',
    'dags/gate.yaml': `
dag: gate
gold:
  rows: { sql: 'select n as y, lead(n) over () as f from range(3) as t(n)' }
ml:
  warned_of: { if: false, train: { from: gold.rows, target: y, features: [f] } }
tasks:
  open: { wait: { file: open, every: 1s } }`,
    'dags/greet.yaml': `
dag: greet
tasks:
  greet: { shell: 'echo "$GREETING" > greeting' }`,
    'dags/leaky.yaml': `
dag: leaky
bronze:
  rows: { ingest: { from: ../rows.csv, columns: { n: integer } } }
gold:
  rows: { sql: 'select n as y, lead(n) over (order by _source) as f from bronze.rows' }
ml:
  m: { train: { from: gold.rows, target: y, features: [f] } }`,
    'rows.csv': 'n\n1\n2\n',
  },
  { TARGET: 'first' },
);
const SUMS = ['dags/sums.yaml', '--param', 'source=rows.csv'];
let up: ReturnType<typeof service>;

beforeAll(async () => {
  up = service(here, 'up', 'dags', '--json-logs', '--port', '0', '--ui-port', '0', '--api-port', '0');
  await up.says('Cupel is up');
});

const upWorkedOn = ({ runId }: { runId: string }) => up.output.stdout.includes(`"runId":"${runId}"`);

test('`up` does the run, with its flags, and with paths taken from the current folder', async () => {
  const run = succeeded(await here.runOnTemporal(...SUMS));
  await until(() => upWorkedOn(run));
  expect(here.read('dags/first.csv')).toMatch(/^n\r?\n3/);

  here.write({ 'dags/total.sql': 'select max(n) as n from bronze.rows' });
  const forced = await here.runOnTemporal(...SUMS, '--select', 'gold.total', '--force');
  expect(states(forced)).toEqual({ 'bronze.rows': 'cached', 'gold.total': 'success' });
  await until(() => upWorkedOn(forced));
});

test('warnings name the file as it was typed, and follow an edit', async () => {
  for (const line of [8, 9]) {
    const { stdout, stderr } = await here.cupel(
      'run',
      'dags/leaky.yaml',
      '--select',
      'bronze.rows',
      '--json',
    );
    expect(stderr).toMatch(new RegExp(`^dags/leaky.yaml:${line}:\\d+: warning: `));
    await until(() => upWorkedOn(JSON.parse(stdout)));
    here.write({ 'dags/leaky.yaml': `\n${here.read('dags/leaky.yaml')}` });
  }
});

test("a run that could see the command's own environment gets it", async () => {
  Object.assign(here.env, { TARGET: 'second', GREETING: 'hello' });
  succeeded(await here.runOnTemporal(...SUMS));
  expect(here.read('dags/second.csv')).toMatch(/^n\r?\n2/);
  succeeded(await here.runOnTemporal('dags/greet.yaml'));
  expect(here.read('dags/greeting')).toBe('hello\n');
  here.env.TARGET = 'first';
});

test('a broken file is refused, though `up` has a good version', async () => {
  here.write({ 'dags/total.sql': 'select m from bronze.rows' });
  const { code, stderr } = await here.cupel('run', ...SUMS);
  expect(stderr).toMatch(/^dags.total\.sql:1:8: /);
  expect(code).toBe(2);
});

test('the same command picks the run up after Ctrl-C and kill -9, and finishes it when `up` dies', async () => {
  async function begin(news: string) {
    const command = service(here, 'run', 'dags/gate.yaml', '--json');
    await command.says(news);
    await command.says('tasks.open: running');
    // It has no step process of its own.
    expect(treeOf(command.child.pid)).toHaveLength(1);
    return command;
  }
  const first = await begin('Run gate-');
  const runId = /Run (\S+)/.exec(first.output.stderr)![1];
  expect(await first.stop()).toMatchObject({ code: 130, stderr: expect.stringContaining('Interrupted.') });

  const second = await begin(`Picking up the interrupted run ${runId}`);
  second.child.kill('SIGKILL');
  await second.ended;

  const third = await begin(`Picking up the interrupted run ${runId}`);
  up.child.kill('SIGKILL');
  await third.says('this command takes it over');
  here.write({ 'dags/open': '' });
  const { code, stdout, stderr } = await third.ended;
  expect(stderr.match(/: warning: /g)).toHaveLength(1);
  expect(JSON.parse(stdout)).toMatchObject({ runId, state: 'success' });
  expect(code).toBe(0);
  expect(fs.readdirSync(path.join(here.home, 'open-runs/gate'))).toEqual([]);
});
