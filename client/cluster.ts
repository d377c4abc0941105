import { Client, Connection } from '@temporalio/client';
import { type ClientConnectConfig, loadClientConnectConfig } from '@temporalio/envconfig';
import { UnreachableError } from './errors.js';

/** How to reach a Temporal server. */
export interface Cluster {
  connectionOptions: ClientConnectConfig['connectionOptions'];
  namespace: string;
}

/** The cluster that Temporal's own `TEMPORAL_*` variables and profile file name. */
export function clusterFromEnvironment(): Cluster {
  const { connectionOptions, namespace = 'default' } = loadClientConnectConfig();
  return { connectionOptions, namespace };
}

export async function connectTo({ connectionOptions, namespace }: Cluster): Promise<Client> {
  try {
    const connection = await Connection.connect({ ...connectionOptions, connectTimeout: '5s' });
    return new Client({ connection, namespace });
  } catch (cause) {
    const address = connectionOptions.address ?? 'localhost:7233';
    throw new UnreachableError(`No Temporal server answers at ${address}: ${(cause as Error).message}`, {
      cause,
    });
  }
}
