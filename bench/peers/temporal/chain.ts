import { randomUUID } from 'node:crypto';
import path from 'node:path';
import { connectTo } from '../../../client/cluster.js';
import { serving } from '../../processes.js';
import { type Timed, timed } from '../../race.js';

const taskQueue = 'bare';

export async function withBareChain<Result>(
  address: string,
  length: number,
  use: (runner: () => Promise<Timed>) => Promise<Result>,
): Promise<Result> {
  const client = await connectTo({ connectionOptions: { address }, namespace: 'default' });
  const { serverVersion } = await client.workflowService.getSystemInfo({});
  const runner = async (): Promise<Timed> => ({
    runner: `Bare Temporal, server ${serverVersion}`,
    ...(await timed(() =>
      client.workflow.execute('chain', { taskQueue, workflowId: randomUUID(), args: [length] }),
    )),
  });
  const argv = [process.execPath, path.join(import.meta.dirname, 'worker.js'), address, taskQueue];
  return serving({ argv }, 'The worker is ready', () => use(runner)).finally(() => client.connection.close());
}
