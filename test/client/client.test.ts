import { spawnSync } from 'node:child_process';
import { Client, Connection } from '@temporalio/client';
import {
  ConflictError,
  connect,
  type Cupel,
  InvalidCallError,
  UnknownRunError,
  UnreachableError,
} from 'cupel';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { tempFolder } from '../support/files.js';
import { project, states, succeeded, until } from '../support/project.js';
import { python } from '../support/python.js';
import { fragile, servedDags } from '../support/served-dags.js';
import { startUp } from '../support/up.js';

const here = project({
  ...servedDags,
  'held.yaml': fragile('held', 'x', 'hold'),
  'ends.yaml': fragile('ends', 'x'),
});
let up: Awaited<ReturnType<typeof startUp>>;
let cupel: Cupel;

beforeAll(async () => {
  up = await startUp(here);
  cupel = await connect({ home: here.home });
});
afterAll(() => cupel.close());

const awaiting = (runId: string, task: string) =>
  until(async () => (await cupel.status(runId)).tasks[task]?.awaits);

test('a home in which nothing runs is named', async () => {
  const home = tempFolder();
  await expect(connect({ home })).rejects.toThrow(UnreachableError);
  await expect(connect({ home })).rejects.toThrow(home);
});

test('one DAG is started from TypeScript, from curl and from plain Python', async () => {
  const greeted = async () => (await here.query('select name from gold.hello', 'greet'))[0].name;
  const text = `it's "$(id)" \${{ env.HOME }}`;
  succeeded(await cupel.wait((await cupel.trigger('greet', { params: { name: text } })).runId));
  expect(await greeted()).toBe(text);

  const curl = spawnSync('curl', [
    '-sS',
    '--noproxy',
    '*',
    `${up.api}/dags/greet/runs`,
    '-d',
    '{"params": {"name": "curl"}}',
  ]);
  succeeded(await cupel.wait(JSON.parse(curl.stdout.toString()).runId));
  expect(await greeted()).toBe('curl');

  const program = `
import asyncio
from temporalio.client import Client
async def main():
    client = await Client.connect(given)
    return await client.execute_workflow("greet", {"params": {"name": "Python"}}, id="from python", task_queue="cupel")
result = asyncio.run(main())`;
  expect(python(program, up.temporal)).toMatchObject({
    runId: 'from python',
    state: 'success',
    tasks: { 'gold.hello': { rows: 1 } },
  });
  expect(await greeted()).toBe('Python');
});

test('a bad start through a plain Temporal client fails that run, with the reason', async () => {
  const client = new Client({ connection: await Connection.connect({ address: up.temporal }) });
  const starts = [
    ['gret', {}, /no DAG named gret/],
    ['greet', { params: { times: 'many' } }, /"times" must be a whole number/],
    ['greet', { parms: {} }, /parms/],
    ['greet', { interval: 5 }, /interval/],
    ['greet', 'text', /input must be/],
    ['greet', [1], /input must be/],
    ['greet', 0, /input must be/],
  ] as const;
  for (const [index, [dag, input, reason]] of starts.entries()) {
    const workflowId = `bad-${index}`;
    const failure = await client.workflow
      .execute(dag, { workflowId, taskQueue: 'cupel', args: [input] })
      .catch((error) => error);
    expect(failure.cause.message).toMatch(reason);
    expect(await cupel.status(workflowId)).toMatchObject({
      state: 'failed',
      error: failure.cause.message,
      interval: undefined,
    });
  }
  await client.connection.close();
});

test('twenty triggers at once with one key make one run, and other params are a conflict', async () => {
  const trigger = (params: Record<string, unknown>) =>
    cupel.trigger('greet', { params, idempotencyKey: 'order 7' });
  const started = await Promise.all(Array.from({ length: 20 }, () => trigger({ name: 'once', times: 2 })));
  const { runId } = started[0];
  expect(started).toEqual(Array(20).fill({ runId }));
  succeeded(await cupel.wait(runId));
  expect(await trigger({ times: 2, name: 'once' })).toEqual({ runId });
  await expect(trigger({ name: 'twice', times: 2 })).rejects.toThrow(ConflictError);

  const client = new Client({ connection: await Connection.connect({ address: up.temporal }) });
  const executions = async () => (await client.workflow.count(`WorkflowId = '${runId}'`)).count;
  expect(await until(executions)).toBe(1);
  await client.connection.close();
});

describe('steering', () => {
  test('an approval goes only to a task that waits for one', async () => {
    const { runId } = await cupel.trigger('gate');
    await awaiting(runId, 'tasks.ask');
    await expect(cupel.retry(runId, 'tasks.ask')).rejects.toThrow('It waits for "approve" or "skip"');
    await expect(cupel.approve(runId, 'tasks.aks')).rejects.toThrow(InvalidCallError);
    await expect(cupel.wait(runId, { signal: AbortSignal.timeout(50) })).rejects.toMatchObject({
      name: 'TimeoutError',
    });
    await cupel.approve(runId, 'tasks.ask');
    succeeded(await cupel.wait(runId));
    await expect(cupel.skip(runId)).rejects.toThrow('has ended');
    await expect(cupel.cancel(runId)).rejects.toThrow('has already ended: success');
  });

  test('a leak that only a param brings fails the run at once', async () => {
    here.write({
      'leaky.yaml': `
dag: leaky
params: { features: { type: list, default: [x] } }
gold: { t: { sql: 'select 1 as x, y, 2 * y as f from range(99) t(y)' } }
ml: { m: { train: { from: gold.t, target: y, features: '\${{ params.features }}' } } }`,
    });
    const { runId } = await cupel.trigger('leaky', { params: { features: ['x', 'f'] } });
    expect((await cupel.wait(runId)).error).toContain('Leak: the feature f');
  });

  test('a held task is retried within its run', async () => {
    const { runId } = await cupel.trigger('held');
    await awaiting(runId, 'gold.parsed');
    const mended = `params: { n: { type: integer, default: 1 } }${fragile('held', '', 'hold').replace("''", '$n')}`;
    for (const [table, reason] of [
      ['other.gold.t', 'not retried: the edit changes which tables'],
      ['bronze.drwan', 'Unknown table bronze.drwan'],
    ]) {
      here.write({ 'held.yaml': mended.replace('bronze.drawn', table) });
      await cupel.retry(runId);
      await until(async () => (await cupel.status(runId)).tasks['gold.parsed'].error?.includes(reason));
    }

    here.write({ 'held.yaml': mended });
    expect(await cupel.retry(runId)).toEqual({ runId });
    expect(succeeded(await cupel.wait(runId)).tasks['gold.parsed'].attempts).toBe(2);
  });

  test('the failure of a `cupel run` is retried once, by the shared worker, and finished tasks stand', async () => {
    const failed = await here.runOnTemporal('ends.yaml');
    here.write({ 'ends.yaml': fragile('ends', '1') });
    const [first, second] = await Promise.all([cupel.retry(failed.runId), cupel.retry(failed.runId)]);
    expect(second).toEqual(first);
    expect(states(await cupel.wait(first.runId))).toEqual({
      'bronze.drawn': 'cached',
      'gold.parsed': 'success',
    });
  });

  test('a run that no worker serves says so, can be cancelled, and is retried with its input', async () => {
    const astray = await connect({ address: up.temporal, taskQueue: 'nobody' });
    const interval = { start: '2024-03-01', end: '2024-03-02' };
    const { runId } = await astray.trigger('greet', { interval });
    let waiting;
    const seen = new Promise((onStatus) => (waiting = astray.wait(runId, { onStatus })));
    expect(await seen).toMatchObject({ state: 'running', unservedQueues: ['nobody'] });
    expect((await astray.cancel(runId)).state).toBe('cancelled');
    expect((await waiting).state).toBe('cancelled');

    const retried = await astray.retry(runId);
    const client = new Client({ connection: await Connection.connect({ address: up.temporal }) });
    const { events } = await client.workflow.getHandle(retried.runId).fetchHistory();
    const input = events?.[0].workflowExecutionStartedEventAttributes?.input?.payloads?.[0].data;
    expect(JSON.parse(String(input))).toMatchObject({ interval });
    await Promise.all([astray.close(), client.connection.close()]);
  });

  test('an unknown run is an error of its own', async () => {
    for (const call of ['status', 'wait', 'cancel', 'retry', 'skip', 'approve'] as const)
      await expect(cupel[call]('nothing')).rejects.toThrow(UnknownRunError);
  });

  test("another application's workflow is left alone", async () => {
    const client = new Client({ connection: await Connection.connect({ address: up.temporal }) });
    const order = await client.workflow.start('order', { workflowId: 'order-1', taskQueue: 'shop' });
    for (const call of ['cancel', 'retry', 'skip', 'approve'] as const)
      await expect(cupel[call]('order-1')).rejects.toThrow(UnknownRunError);
    await order.terminate();
    await client.connection.close();
  });

  test('a null key is refused, as it would make every trigger the same run', () =>
    expect(cupel.trigger('greet', { idempotencyKey: null })).rejects.toThrow(InvalidCallError));
});

test('runs are listed by DAG, state and interval', async () => {
  const start = (day: number) =>
    cupel.trigger('gate', { interval: { start: `2024-01-0${day}`, end: `2024-01-0${day + 1}` } });
  const [first, second] = [(await start(1)).runId, (await start(2)).runId];
  await Promise.all([awaiting(first, 'tasks.ask'), awaiting(second, 'tasks.ask')]);
  await cupel.cancel(first);

  const lists = (filter: object, ids: string[]) =>
    expect
      .poll(async () => (await cupel.list(filter)).map(({ runId }) => runId), { timeout: 30_000 })
      .toEqual(ids);
  await lists({ dag: 'gate', state: 'cancelled' }, [first]);
  await lists({ dag: 'gate', state: 'running' }, [second]);
  await lists({ interval: { start: '2024-01-02', end: '2024-01-09' } }, [second]);
  await lists({ interval: { start: '2024-01-01T23:00', end: '2024-01-09' } }, [second, first]);
  await lists({ dag: 'gate', limit: 1 }, [second]);
  await expect(cupel.list({ dag: "x' OR WorkflowType != '" })).rejects.toThrow(InvalidCallError);
});
