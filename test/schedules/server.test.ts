import fs from 'node:fs';
import path from 'node:path';
import { Client, Connection } from '@temporalio/client';
import { optionalDateToTs, requiredTsToDate } from '@temporalio/common/lib/time.js';
import fc from 'fast-check';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { parseCron } from '#dist/compiler/cron.js';
import { periodsWithin } from '#dist/compiler/ticks.js';
import { firingOf, specOf } from '#dist/worker/schedules/spec.js';
import { startWhatIsDue } from '#dist/worker/schedules/triggers.js';
import { project, until } from '../support/project.js';
import { startUp } from '../support/up.js';
import { aroundClockChanges, crons, DAY } from './arbitraries.js';

const dag = (name: string, schedule: string, sql = 'select $interval_start as start') =>
  `dag: ${name}\n${schedule && `schedule: ${schedule}`}\nparams: { n: { type: integer, default: 1 } }\ngold: { x: { sql: "${sql}" } }`;
const FALL_BACK = 'cron: 30 1 * * *, timezone: America/New_York, start: 2024-11-01, end: 2024-11-05';
/** It has no tick while the tests run, as it has not begun. */
const later = (hour: number, more = '') => `{ cron: 0 ${hour} * * *, start: 2099-01-01${more} }`;

const here = project({
  'all.yaml': dag('all', `{ ${FALL_BACK}, catchup: all }`),
  'latest.yaml': dag('latest', `{ ${FALL_BACK}, catchup: latest }`),
  'none.yaml': dag('none', `{ ${FALL_BACK} }`),
  'edited.yaml': dag('edited', later(3)),
  'filled.yaml': dag(
    'filled',
    later(0),
    "select if($n = 1 and day($interval_start) = 3, error('no data'), 1) as x",
  ),
  'source.yaml': dag('source', '', 'select $n as n'),
  'follower.yaml': dag('follower', '{ after: [source.gold.x] }', 'from source.gold.x'),
});

let up: Awaited<ReturnType<typeof startUp>>;
let client: Client;

async function start(...args: string[]) {
  up = await startUp(here, ...args);
  client = new Client({ connection: await Connection.connect({ address: up.temporal }) });
}
async function stop() {
  await client.connection.close();
  await up.stop();
}
beforeAll(() => start());
afterAll(stop);

async function runsOf(name: string) {
  const runs = [];
  for await (const run of client.workflow.list({ query: `WorkflowType = '${name}'` })) runs.push(run);
  return runs.sort((a, b) => +a.startTime - +b.startTime);
}
async function finished(name: string, count: number) {
  await until(async () => (await runsOf(name)).filter(({ closeTime }) => closeTime).length >= count);
  return runsOf(name);
}
const scheduleOf = (name: string) => client.schedule.getHandle(name).describe();

test("the server's ticks are Cupel's, across clock changes", async () => {
  let count = 0;
  await fc.assert(
    fc.asyncProperty(crons, aroundClockChanges, async (text, { zone, from }) => {
      const cron = await parseCron(text, zone);
      const periods = [...periodsWithin(cron, from - 70 * DAY, from + 4 * DAY)].filter(
        ({ end }) => end > from,
      );
      const schedule = await client.schedule.create({
        scheduleId: `probe-${count++}`,
        spec: specOf({ cron }, 2024),
        action: { type: 'startWorkflow', workflowType: 'probe', taskQueue: 'nobody' },
        state: { paused: true },
      });
      const { startTime } = await client.workflowService.listScheduleMatchingTimes({
        namespace: up.namespace,
        scheduleId: schedule.scheduleId,
        startTime: optionalDateToTs(new Date(from + 1000)),
        endTime: optionalDateToTs(new Date(from + 4 * DAY + 1000)),
      });
      expect(startTime.map(requiredTsToDate)).toEqual(
        periods.map(({ end }) => new Date(firingOf(cron, end))),
      );
    }),
    { numRuns: 60 },
  );
});

test('a start in the past is caught up with as asked, one run for a repeated wall time', async () => {
  const all = await finished('all', 3);
  expect(
    all.map(({ workflowId, status, memo }) => [workflowId, status.name, memo.run.input.interval]),
  ).toEqual([
    ['all-2024-11-02T05:30:00Z', 'COMPLETED', { start: '2024-11-01T05:30:00Z', end: '2024-11-02T05:30:00Z' }],
    ['all-2024-11-03T05:30:01Z', 'COMPLETED', { start: '2024-11-02T05:30:00Z', end: '2024-11-03T05:30:00Z' }],
    ['all-2024-11-04T06:30:00Z', 'COMPLETED', { start: '2024-11-03T05:30:00Z', end: '2024-11-04T06:30:00Z' }],
  ]);
  expect((await finished('latest', 1)).map(({ workflowId }) => workflowId)).toEqual([
    'latest-2024-11-04T06:30:00Z',
  ]);
  expect(await runsOf('none')).toEqual([]);
});

test('a backfill runs each interval once, within its cap, and goes on where it failed', async () => {
  const backfill = (...more: string[]) =>
    here.json('backfill', 'filled', '--from', '2024-01-01', '--to', '2024-01-05', '--json', ...more);
  const statesOf = ({ runs }) => runs.map(({ state }) => state);
  const interval = { start: '2024-01-02', end: '2024-01-03' };
  await client.workflow.execute('filled', {
    workflowId: 'by-hand',
    taskQueue: up.taskQueue,
    args: [{ interval }],
  });
  await finished('filled', 1);

  expect(statesOf(await backfill('--dry-run'))).toEqual(['due', 'done', 'due', 'due']);
  expect(statesOf(await backfill('--max-parallel', '2'))).toEqual(['success', 'done', 'failed', 'success']);
  const [, first, second, third] = await finished('filled', 4);
  expect(+third.startTime).toBeGreaterThanOrEqual(Math.min(+first.closeTime, +second.closeTime));

  const refused = await here.cupel(
    'backfill',
    'filled',
    '--from',
    '2024-01-01',
    '--to',
    '2024-01-05',
    '--param',
    'n=x',
  );
  expect(refused).toMatchObject({ code: 2, stderr: expect.stringContaining('must be a whole number') });
  expect(statesOf(await backfill('--param', 'n=2'))).toEqual(['done', 'done', 'success', 'done']);
  expect(await finished('filled', 5)).toHaveLength(5);

  const text = here.read('filled.yaml');
  here.write({ 'filled.yaml': `${text}\nsilver: [` });
  const range = ['--from', '2024-01-01', '--to', '2024-01-05'];
  const midEdit = await here.cupel('backfill', 'filled', ...range, '--param', 'n=2', '--dry-run');
  here.write({ 'filled.yaml': text });
  expect(midEdit).toMatchObject({ code: 0, stderr: expect.stringContaining("from the DAG's folder") });

  // The run of another cron's interval has the id of this one's.
  await client.workflow.execute('filled', {
    workflowId: 'filled-2024-01-06T00:00:00Z',
    taskQueue: up.taskQueue,
    args: [{ interval: { start: '2024-01-05T23:00', end: '2024-01-06' } }],
  });
  await here.json('backfill', 'filled', '--from', '2024-01-05', '--to', '2024-01-06', '--json');
  expect((await finished('filled', 7)).at(-1).memo.run.input.interval.start).toBe('2024-01-05T00:00:00Z');
});

test('the latest missed tick is not asked for while an older one waits, which would push it out', async () => {
  const definition = { cron: await parseCron('0 0 * * *', 'UTC'), end: '2024-01-09', overlap: 'buffer_one' };
  const older = { start: new Date('2024-01-01'), end: new Date('2024-01-02') };
  const schedule = await client.schedule.create({
    scheduleId: 'behind',
    spec: specOf(definition, 2024),
    action: { type: 'startWorkflow', workflowType: 'behind', workflowId: 'behind', taskQueue: 'nobody' },
    policies: { overlap: 'BUFFER_ONE' },
    state: { backfill: [older] },
  });
  const waiting = async () => Number((await schedule.describe()).raw.info.bufferSize);
  await until(async () => (await waiting()) === 1);

  async function seenNext() {
    const description = await schedule.describe();
    description.info.numActionsMissedCatchupWindow = 7;
    return startWhatIsDue(client, undefined, { description, record: { definition, seen: '0' } });
  }
  expect(await seenNext()).toBe('0');
  await client.workflow.getHandle('behind-2024-01-01T00:00:00Z').terminate();
  await until(async () => (await seenNext()) === '7');
  await until(async () => (await waiting()) === 1);
  await client.workflow.getHandle('behind-2024-01-02T00:00:00Z').terminate();
  await until(async () => (await runsOf('behind')).length === 3);
  expect((await runsOf('behind'))[2].workflowId).toBe('behind-2024-01-09T00:00:00Z');
});

test('a new version of a table starts one run, whoever made it', async () => {
  await here.run('source.yaml');
  await finished('follower', 1);
  expect(await here.query('from gold.x', 'follower')).toEqual([{ n: 1 }]);
});

test('a pause outlasts edits and a restart, which doubles no run', async () => {
  await up.says('edited runs next at 2099-01-02 03:00, 2099-01-03 03:00, 2099-01-04 03:00 (UTC)');
  expect(await here.json('pause', 'edited', '--json')).toEqual({ dag: 'edited', paused: true });
  here.write({ 'edited.yaml': dag('edited', later(4)) });
  await up.says('edited is paused');

  // As the server does with schedules that have been idle for a week.
  for (const name of ['all', 'latest', 'follower']) await client.schedule.getHandle(name).delete();
  await stop();
  await here.run('source.yaml', '--param', 'n=2');
  fs.rmSync(path.join(here.folder, 'none.yaml'));
  await start();
  await up.says('none is no longer scheduled');
  expect((await scheduleOf('edited')).state.paused).toBe(true);
  expect((await here.cupel('resume', 'edited.yaml')).stdout).toContain('runs next at 2099-01-02 04:00');
  expect((await scheduleOf('edited')).state.paused).toBe(false);
  expect(await finished('follower', 2)).toHaveLength(2);
  expect(
    [await runsOf('all'), await runsOf('latest'), await runsOf('edited')].map(({ length }) => length),
  ).toEqual([3, 1, 0]);
});

test("the file pauses and removes its own schedule, and no other's", async () => {
  here.write({ 'edited.yaml': dag('edited', later(4, ', paused: true')) });
  await until(async () => (await scheduleOf('edited')).state.paused);
  here.write({ 'edited.yaml': dag('edited', ''), 'probe.yaml': dag('probe-0', later(1)) });
  await up.says('edited is no longer scheduled');
  await up.says('The schedule of probe-0: something else has a schedule of that name');
  expect((await scheduleOf('probe-0')).action.taskQueue).toBe('nobody');
  expect(await here.cupel('pause', 'edited')).toMatchObject({
    code: 2,
    stderr: expect.stringContaining('has no schedule'),
  });
});
