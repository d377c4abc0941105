import path from 'node:path';
import { expect, test } from 'vitest';
import { connectTo } from '#dist/client/cluster.js';
import { compile } from '#dist/compiler/compile.js';
import { localStore } from '#dist/lake/local-store.js';
import { readSchedule } from '#dist/worker/schedules/record.js';
import { scheduleKeeper } from '#dist/worker/schedules/sync.js';
import { tempFolder } from '../support/files.js';
import { until } from '../support/project.js';
import { startCluster } from './support.js';

test('two keepers whose files differ do not take turns at a schedule', async () => {
  const { address, namespace } = await startCluster();
  const client = await connectTo({ connectionOptions: { address }, namespace });
  const news: string[] = [];
  async function keeperOf(cron: string, owner = '/dags') {
    const dag = `dag: d\nschedule: { cron: ${cron}, catchup: latest }\ngold:\n  one: { sql: select 1 as n }`;
    const { plan } = await compile(path.join(tempFolder({ 'dag.yaml': dag }), 'dag.yaml'));
    const tell = () => news.push(cron);
    const keep = scheduleKeeper({ client, lake: localStore(tempFolder()), taskQueue: 'q', owner, tell });
    return () => keep([{ dag: 'd', file: plan.file, good: { plan } }]);
  }
  const cronNow = async () => (await readSchedule(client, 'd')).record.definition.cron.text;

  const [older, newer] = [await keeperOf('0 0 1 1 *'), await keeperOf('0 0 2 2 *')];
  for (const keep of [older, newer]) await keep();
  await until(async () => (await cronNow()) === '0 0 2 2 *');
  for (const keep of [older, newer, older]) await keep();
  await expect((await keeperOf('0 0 3 3 *', '/elsewhere'))()).rejects.toThrow(
    'another folder has a schedule',
  );

  expect(news).toEqual(['0 0 1 1 *', '0 0 2 2 *']);
  expect(await cronNow()).toBe('0 0 2 2 *');
  await client.connection.close();
});
