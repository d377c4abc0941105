import path from 'node:path';
import { DEFAULT_TASK_QUEUE } from '../schemas/temporal.js';
import { type Cluster, clusterFromEnvironment, connectTo } from './cluster.js';
import { cupelOn } from './cupel.js';
import { UnreachableError } from './errors.js';
import type { ConnectOptions, Cupel } from './types.js';
import { runningUp } from './up-record.js';

export async function connect(options: ConnectOptions = {}): Promise<Cupel> {
  const { address, apiKey, tls, namespace, taskQueue } = options;
  const found = locate(options);
  const given = Object.entries({ address, apiKey, tls }).filter(([, value]) => value !== undefined);
  const client = await connectTo({
    connectionOptions: { ...found.connectionOptions, ...Object.fromEntries(given) },
    namespace: namespace ?? found.namespace,
  });
  return cupelOn(client, taskQueue || process.env.CUPEL_TASK_QUEUE || found.taskQueue || DEFAULT_TASK_QUEUE);
}

function locate({ address, home }: ConnectOptions): Cluster & { taskQueue?: string } {
  // The environment's credentials are for the environment's server alone.
  if (address) return { connectionOptions: {}, namespace: 'default' };
  if (!home && process.env.TEMPORAL_ADDRESS) return clusterFromEnvironment();
  const folder = path.resolve(home || process.env.CUPEL_HOME || '.cupel');
  const up = runningUp(folder);
  if (up)
    return { connectionOptions: { address: up.temporal }, namespace: up.namespace, taskQueue: up.taskQueue };
  throw new UnreachableError(
    `\`cupel up\` is not running in ${folder}. Start it, or set CUPEL_HOME or TEMPORAL_ADDRESS.`,
  );
}
