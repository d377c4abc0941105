// A run that one release began, any later one must be able to finish. RECORD_FIXTURES=version saves the histories that prove it.
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { Client, Connection } from '@temporalio/client';
import proto from '@temporalio/proto';
import { DefaultLogger, Runtime, Worker } from '@temporalio/worker';
import { expect, test } from 'vitest';
import { root, writeFiles } from '../support/files.js';
import { fixturesOf, recording, releases } from '../support/fixtures.js';
import { listener } from '../support/http.js';
import { project, states, until } from '../support/project.js';
import { startUp } from '../support/up.js';

const { History } = proto.temporal.api.history.v1;
Runtime.install({ logger: new DefaultLogger('ERROR'), telemetryOptions: { logging: { filter: 'ERROR' } } });

async function replayErrors(histories) {
  const workflowBundle = { codePath: path.join(root, 'dist/workflow-bundle.js') };
  const errors = [];
  for await (const { error } of Worker.runReplayHistories(
    { workflowBundle, sinks: { run: { ended: { fn() {} } } } },
    histories,
  ))
    errors.push(error?.message);
  return errors;
}

const everything = (url: string) => `
dag: everything
notify: { on: cancelled, http: { post: "${url}" } }
gold:
  items: { for_each: [1, 2], sql: select $item as x }
  never: { if: false, sql: from gold.items }
  empty: { trigger_rule: none_failed, sql: from gold.never }
tasks:
  flaky: { shell: test -e tried || ! touch tried, retries: 1, retry_delay: 1ms }
  held: { shell: exit 1, on_failure: hold }
  asked: { wait: { approval: Go on? } }
  refused: { wait: { approval: true } }
  pause: { wait: { for: 1ms } }
  sensor: { wait: { file: arrived, every: 1s } }
  child: { run: { dag: child } }
  endless: { wait: { for: 9d } }
`;

test('a run that uses every feature of the workflow replays', async () => {
  const hook = await listener();
  const p = project({
    'dag.yaml': everything(hook.url),
    'child.yaml': 'dag: child\ngold: { t: { sql: select 1 } }',
  });
  const up = await startUp(p);
  const client = new Client({ connection: await Connection.connect({ address: up.temporal }) });
  const input = { interval: { start: '2024-01-01', end: '2024-01-02' } };
  const run = await client.workflow.start('everything', {
    workflowId: 'everything-1',
    taskQueue: up.taskQueue,
    args: [input],
  });
  const tasksWhen = (isSo) =>
    until(async () => {
      const { run: pinned, ...tasks } = (await run.describe()).memo ?? {};
      return pinned && isSo(tasks) && tasks;
    });

  await run.signal('approve', 'tasks.asked');
  await run.signal('skip', 'tasks.flaky');
  await tasksWhen(
    (tasks) =>
      tasks['tasks.held']?.awaits && tasks['tasks.refused']?.awaits && tasks['tasks.sensor']?.progress,
  );
  p.write({ arrived: '' });
  await run.signal('retry', 'tasks.held');
  await tasksWhen((tasks) => tasks['tasks.held'].attempts === 2 && tasks['tasks.held'].awaits);
  await run.signal('skip');
  await tasksWhen(
    (tasks) =>
      Object.values(tasks).filter(({ state }) => ['success', 'skipped'].includes(state)).length === 10,
  );
  await run.cancel();
  await expect(run.result()).rejects.toThrow('cancelled');

  expect(states({ tasks: await tasksWhen(() => true) })).toMatchObject({
    'tasks.flaky': 'success',
    'tasks.held': 'skipped',
    'tasks.asked': 'success',
    'tasks.refused': 'skipped',
    'tasks.endless': 'cancelled',
  });
  expect(hook.requests.map(({ body }) => JSON.parse(body).state)).toEqual(['cancelled']);
  await until(
    async () =>
      (await client.workflow.count('WorkflowType = "everything" and IntervalStart = "2024-01-01T00:00:00Z"'))
        .count === 1,
  );

  const histories = [];
  for await (const each of client.workflow.list().intoHistories()) histories.push(each);
  await client.connection.close();
  expect(await replayErrors(histories)).toEqual([undefined, undefined, undefined]);
  if (recording) record(recording, histories, p.folder);
});

/** Without the names of the machine and the folder that made them. */
function record(version: string, histories, folder: string) {
  const scrub = (key: string, value) => {
    if (typeof value !== 'string') return value;
    if (key !== 'data') return value.replaceAll(os.hostname(), 'host');
    return Buffer.from(Buffer.from(value, 'base64').toString().replaceAll(folder, '/project')).toString(
      'base64',
    );
  };
  const plain = histories.map(({ workflowId, history }) => ({
    workflowId,
    history: JSON.parse(JSON.stringify(history), scrub),
  }));
  writeFiles(fixturesOf(version), { 'histories.json': `${JSON.stringify(plain)}\n` });
}

test('recorded histories replay', async () => {
  const histories = releases
    .flatMap((version) =>
      JSON.parse(fs.readFileSync(path.join(fixturesOf(version), 'histories.json'), 'utf8')),
    )
    .map(({ workflowId, history }) => ({ workflowId, history: History.fromObject(history) }));
  expect(histories.length).toBeGreaterThan(0);
  expect(await replayErrors(histories)).toEqual(histories.map(() => undefined));
});
