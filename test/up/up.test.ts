import { randomUUID } from 'node:crypto';
import fs from 'node:fs';
import path from 'node:path';
import { Client, Connection } from '@temporalio/client';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { killAll, stillAlive, treeOf } from '../support/processes.js';
import { project, until } from '../support/project.js';
import { service, startUp } from '../support/up.js';

const here = project({
  'dags/a.yaml': 'dag: a\ngold: { x: { sql: a.sql } }',
  'dags/a.sql': 'from range(1)',
  'dags/far.yaml': 'dag: far\ngold: { x: { sql: from range(7), queue: big } }',
  'dags/compose.yaml': 'services: {}',
  'apart/own.yaml': 'dag: own\ngold: { x: { sql: from range(5) } }',
});
const at = (file: string) => path.join(here.folder, file);

let up: Awaited<ReturnType<typeof startUp>>;
let client: Client;

async function start() {
  up = await startUp(here, 'dags');
  client = new Client({ connection: await Connection.connect({ address: up.temporal }) });
}
beforeAll(start);
afterAll(() => client.connection.close());

async function rowsOf(dag: string, taskQueue = up.taskQueue, workflowId: string = randomUUID()) {
  return (await client.workflow.execute(dag, { workflowId, taskQueue })).tasks['gold.x'].rows;
}

test('up says where it is, and is alone in its home', async () => {
  const { temporal, namespace, taskQueue, ui, api, child } = up;
  const record = { pid: child.pid, temporal, namespace, taskQueue, ui, api, folder: at('dags') };
  expect(JSON.parse(here.read('.cupel/up.json'))).toMatchObject(record);
  expect([(await fetch(ui)).status, (await fetch(`${api}/healthz`)).status]).toEqual([200, 200]);
  const second = await here.cupel('up', '--port', '0', '--ui-port', '0', '--api-port', '0');
  expect(second).toMatchObject({ code: 2, stderr: expect.stringContaining('already running') });
});

test('a run gets what was saved just before it, and is announced', async () => {
  here.write({
    'dags/a.sql.tmp': 'from range(2)',
    'dags/b.yaml': 'dag: b\ngold: { x: { sql: from range(3) } }',
  });
  fs.renameSync(at('dags/a.sql.tmp'), at('dags/a.sql'));
  expect(await Promise.all([rowsOf('a', up.taskQueue, 'fresh'), rowsOf('b')])).toEqual([2, 3]);
  await up.says(/fresh started[^]*fresh succeeded/);
});

test('a renamed file goes on, a twin is refused, and a removed one is gone', async () => {
  fs.renameSync(at('dags/b.yaml'), at('dags/c.yaml'));
  expect(await rowsOf('b')).toBe(3);
  here.write({ 'dags/b.yaml': 'dag: b\ngold: { x: { sql: from range(4) } }' });
  await up.says(/Both .*c.yaml and .*b.yaml are named b/);
  expect(await rowsOf('b')).toBe(3);
  fs.rmSync(at('dags/c.yaml'));
  expect(await rowsOf('b')).toBe(4);
  fs.rmSync(at('dags/b.yaml'));
  await expect(rowsOf('b')).rejects.toMatchObject({
    cause: { message: expect.stringContaining('no DAG named b') },
  });
});

test('a queue without a worker is named, and `cupel worker` serves it', async () => {
  await up.says('No worker polls the queue big, so gold.x of far will wait');
  const worker = service(here, 'worker', 'dags', '--queue', 'big');
  expect(await rowsOf('far')).toBe(7);
  expect((await worker.stop()).code).toBe(0);
});

test('a copy of a run of `cupel run` is served', async () => {
  const { runId } = await here.runOnTemporal('apart/own.yaml');
  expect(await rowsOf('own', `${up.taskQueue}/${runId}`)).toBe(5);
});

test('a broken file keeps its last good version, even after kill -9', async () => {
  here.write({ 'dags/a.sql': 'selec 1' });
  await up.says(/a keeps its last good version:\n.*a\.sql:1:/);
  await client.connection.close();
  killAll(treeOf(up.child.pid));
  here.write({ 'dags/a.yaml': '' });
  await start();
  await up.says('a keeps its last good version');
  expect(await rowsOf('a')).toBe(2);
});

test('Ctrl-C leaves nothing behind', async () => {
  const tree = treeOf(up.child.pid);
  expect((await up.stop()).code).toBe(0);
  await until(() => stillAlive(tree).length === 0);
  expect(fs.existsSync(at('.cupel/up.json'))).toBe(false);
  expect(up.output.stderr).not.toContain('Warning');
});
