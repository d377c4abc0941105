import { Client, Connection } from '@temporalio/client';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { joinServer } from '#dist/worker/server/index.js';
import { tempFolder } from '../support/files.js';
import { stillAlive, treeOf } from '../support/processes.js';
import { project, states, succeeded, until } from '../support/project.js';

const ENDLESS = 'select sum(range) from range(1000000000000000)';

const interruptible = `
dag: d
params: { rows: { type: integer, default: 1000000000000000 } }
bronze: { quick: { sql: select 1 as x } }
gold: { slow: { sql: "select sum(range * x) from range($rows), bronze.quick" } }
`;

async function startUntil(p, line: string, ...args: string[]) {
  const running = p.start('run', 'dag.yaml', ...args);
  await until(() => running.output.stderr.includes(line));
  return { ...running, runId: /d-\d+-\d+-\w+/.exec(running.output.stderr)[0] };
}

test('Ctrl-C leaves no process; the same command picks the run up, and another one ends it', async () => {
  const p = project({ 'dag.yaml': interruptible });
  const first = await startUntil(p, 'gold.slow: running');
  const tree = treeOf(first.child.pid);
  expect(tree.length).toBeGreaterThanOrEqual(4);
  first.child.kill('SIGINT');
  expect(await first.ended).toMatchObject({
    code: 130,
    stderr: expect.stringContaining('same command again'),
  });
  expect(stillAlive(tree)).toEqual([]);

  const second = await startUntil(p, 'attempt 2');
  expect(second.output.stderr).toContain(`Picking up the interrupted run ${first.runId}`);
  const secondTree = treeOf(second.child.pid);
  second.child.kill('SIGKILL');
  await until(() => stillAlive(secondTree).length === 0);

  const third = await p.cupel('run', 'dag.yaml', '--param', 'rows=3', '--json');
  expect(third.stderr).toContain(`Ended the interrupted run ${first.runId}`);
  expect(states(JSON.parse(third.stdout))).toEqual({ 'bronze.quick': 'cached', 'gold.slow': 'success' });
});

describe('on the server that TEMPORAL_ADDRESS names', () => {
  let server, client;
  beforeAll(async () => {
    server = await joinServer({ home: tempFolder(), say: () => undefined });
    client = new Client({ connection: await Connection.connect({ address: server.address }) });
  });
  afterAll(async () => {
    await client.connection.close();
    await server.leave();
  });

  test('history reads like the file, and a failure names its task and cause', async () => {
    const yaml = `
dag: sales
bronze:
  good: { sql: select 1 as x }
  bad: { sql: select ('no' || x)::int from bronze.good, retries: 2 }
  slow: { sql: "${ENDLESS}", timeout: 1s, retries: 1, retry_delay: 10ms }
gold:
  after: { sql: from bronze.bad }
`;
    const p = project({ 'dag.yaml': yaml }, { TEMPORAL_ADDRESS: server.address });
    const { code, stdout, stderr } = await p.cupel('run', 'dag.yaml', '--json');
    const run = JSON.parse(stdout);
    expect(code).toBe(1);
    expect(run).toMatchObject({
      dag: 'sales',
      engine: 'temporal',
      state: 'failed',
      tasks: {
        'bronze.good': { state: 'success', rows: 1, attempts: 1, error: null },
        'bronze.bad': { state: 'failed', attempts: 1 },
        'bronze.slow': { state: 'failed', attempts: 2, error: 'It timed out after 1 s.' },
        'gold.after': { state: 'upstream_failed', attempts: 0 },
      },
    });
    expect(stderr).not.toMatch(/^\s+at |webpack|WARN/m);

    const { events } = await client.workflow.getHandle(run.runId).fetchHistory();
    const types = events.flatMap(
      (event) => event.activityTaskScheduledEventAttributes?.activityType.name ?? [],
    );
    expect(events[0].workflowExecutionStartedEventAttributes.workflowType.name).toBe('sales');
    expect(types.slice(0, 3)).toEqual(['compile', 'bronze.good', 'bronze.slow']);
    expect(events.at(-1).workflowExecutionFailedEventAttributes.failure.message).toMatch(
      /^bronze.bad failed: .*Could not convert string 'no1'/,
    );
  });

  test('cancelling the workflow stops the running task and those after it', async () => {
    const yaml = `dag: d\ngold:\n  slow: { sql: "${ENDLESS}" }\n  after: { sql: from gold.slow }`;
    const p = project({ 'dag.yaml': yaml }, { TEMPORAL_ADDRESS: server.address });
    const running = await startUntil(p, 'gold.slow: running', '--json');
    await client.workflow.getHandle(running.runId).cancel();
    const { code, stdout } = await running.ended;
    expect([code, JSON.parse(stdout).state]).toEqual([1, 'cancelled']);
    expect(states(JSON.parse(stdout))).toEqual({ 'gold.slow': 'cancelled', 'gold.after': 'cancelled' });
  });
});

test('without a Temporal binary, a run says so and goes on in-process', async () => {
  const nowhere = tempFolder();
  const env = { CUPEL_TEMPORAL_BIN: `${nowhere}/temporal` };
  const { stdout, stderr } = await project(
    { 'dag.yaml': 'dag: d\ngold: { t: { sql: select 1 } }' },
    env,
  ).cupel('run', 'dag.yaml', '--json');
  expect(stderr).toContain('Going on in-process');
  expect(succeeded(JSON.parse(stdout)).engine).toBe('in-process');
});

test.each([
  [['run', 'dag.yaml', '--param', 'rws=1'], 'dag.yaml:3:1: Unknown param "rws". Did you mean rows?'],
  [['run', 'dag.yaml', '--param', 'rows'], '--param takes name=value'],
  [['run', 'absent.yaml'], 'absent.yaml:1:1: Cannot read the file: there is no such file.'],
  [['run', 'dag.yaml', '--jsno'], 'Did you mean --json?'],
  [
    ['check', 'dag.yaml', 'bad.yaml'],
    'bad.yaml:2:1: Unknown key "glod". Did you mean gold?\n  glod: {}\n  ^\n',
  ],
])('%j exits with 2 before anything runs', async (args, message) => {
  const p = project({ 'dag.yaml': interruptible, 'bad.yaml': 'dag: d\nglod: {}' });
  expect(await p.cupel(...args)).toMatchObject({ code: 2, stderr: expect.stringContaining(message) });
  expect(() => p.read('.cupel')).toThrow('ENOENT');
});
