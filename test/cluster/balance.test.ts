import { Client, Connection } from '@temporalio/client';
import { expect, onTestFinished, test, vi } from 'vitest';
import { localStore } from '#dist/lake/local-store.js';
import { WAITING_FOR_MEMORY } from '#dist/worker/executor.js';
import { createShares } from '#dist/worker/shares.js';
import { startWorker } from '#dist/worker/temporal-worker.js';
import { planOf } from '../support/compile.js';
import { tempFolder } from '../support/files.js';
import { startCluster } from './support.js';

test('a step that waits for memory moves to a worker that is idle', async () => {
  const { address } = await startCluster();
  const cluster = { connectionOptions: { address }, namespace: 'default' };
  const connection = await Connection.connect(cluster.connectionOptions);
  const client = new Client({ connection, namespace: cluster.namespace });
  const plan = await planOf('dag: d\ngold: { a: { sql: select 1 }, b: { sql: select 2 } }');
  const news: string[] = [];
  let finish;
  const bothBegun = new Promise((resolve) => (finish = resolve));

  /** It has room for one step, which lasts until another has begun. */
  async function join(name: string) {
    const shares = createShares(1);
    async function perform(_, { signal, handBack, onProgress }) {
      const onWait = () => (news.push(`${name} waits`), onProgress({ stage: WAITING_FOR_MEMORY }));
      if (!(await shares.take({ least: 1, most: 1 }, AbortSignal.any([signal, handBack]), onWait)))
        return { failure: { kind: 'moved', message: 'No room.' } };
      news.push(`${name} works`);
      if (name === 'second') finish();
      await bothBegun;
      return { outcome: { state: 'success', rows: 1, tables: {}, notes: [] } };
    }
    const worker = await startWorker({
      cluster,
      isShared: true,
      taskQueue: 'q',
      executor: { perform, isIdle: shares.areAllFree, store: localStore(tempFolder()) },
      logger: { warn: (line) => news.push(line), log() {} },
      planFor: async () => plan,
    });
    onTestFinished(() => (finish(), worker.stop()));
  }

  onTestFinished(() => connection.close());
  await join('first');
  const run = await client.workflow.start('d', { taskQueue: 'q', workflowId: 'run', args: [{}] });
  await vi.waitFor(() => expect(news).toEqual(['first works', 'first waits']), { timeout: 120_000 });
  await join('second');
  await run.result();
  expect(news.filter((line) => line !== 'first waits')).toEqual(['first works', 'second works']);
});
