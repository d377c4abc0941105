import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { Client, Connection } from '@temporalio/client';
import getPort from 'get-port';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { findTemporal } from '#dist/worker/server/binary.js';
import { listener } from '../support/http.js';
import { project, succeeded, until } from '../support/project.js';

// A server that suggests a new history after 40 events rather than 4,096, so that a wait needs several within seconds.
let server, address, client;
beforeAll(async () => {
  const port = await getPort({ host: '127.0.0.1' });
  const settings = [
    'limit.historyCount.suggestContinueAsNew=40',
    'history.timerProcessorMaxTimeShift="10ms"',
  ];
  const flags = [
    '--headless',
    '--port',
    String(port),
    ...settings.flatMap((setting) => ['--dynamic-config-value', setting]),
  ];
  const env = { ...process.env, TEMPORAL_VERSION_CHECK_DISABLED: '1' };
  server = spawn(await findTemporal(console.error), ['server', 'start-dev', ...flags], {
    stdio: 'ignore',
    env,
  });
  address = `127.0.0.1:${port}`;
  client = new Client({
    connection: await until(() => Connection.connect({ address }).catch(() => undefined)),
  });
});
afterAll(async () => {
  await client.connection.close();
  server.kill('SIGKILL');
  await once(server, 'exit');
});

test('a for_each of 10,000 items does each once, within a small history', async () => {
  const target = await listener();
  const items = Array.from({ length: 10_000 }, (_, index) => `item-${index}`.padEnd(60, '-'));
  const yaml = `dag: d\ntasks: { t: { for_each: [${items}], http: { get: "${target.url}/\${{ item }}" } } }`;
  const run = succeeded(await project({ 'dag.yaml': yaml }, { TEMPORAL_ADDRESS: address }).runOnTemporal());
  expect([target.requests.length, new Set(target.requests.map(({ url }) => url)).size]).toEqual([
    10_000, 10_000,
  ]);
  const { historyLength, historySize } = await client.workflow.getHandle(run.runId).describe();
  expect(historyLength).toBeLessThan(1000);
  expect(historySize).toBeLessThan(4 * 2 ** 20);
});

test('a wait that looks 10,000 times grows no history without bound', async () => {
  const target = await listener((count) => (count < 10_000 ? 503 : 200));
  const yaml = `dag: d\ntasks: { t: { wait: { url: "${target.url}", every: 1ms } } }`;
  const run = succeeded(await project({ 'dag.yaml': yaml }, { TEMPORAL_ADDRESS: address }).runOnTemporal());
  expect(target.requests).toHaveLength(10_000);
  expect((await client.workflow.getHandle(run.runId).describe()).historyLength).toBeLessThan(50);

  const lengths = [];
  for await (const { historyLength } of client.workflow.list({ query: 'WorkflowType = "cupel.wait"' }))
    lengths.push(historyLength);
  expect(lengths.length).toBeGreaterThan(1);
  expect(Math.max(...lengths)).toBeLessThan(60);
});
