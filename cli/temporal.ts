import type { Cluster } from '../client/cluster.js';
import { isDiskFull } from '../worker/room.js';
import { type Ports, joinServer } from '../worker/server/index.js';
import { say, style } from './terminal.js';

/** A Temporal server that this command may use until it leaves. */
export interface Temporal {
  cluster: Cluster;
  /** Known only for the home's own server. */
  ui?: string;
  /** Rejects if the server is known to be gone. */
  lost: Promise<never>;
  leave(): Promise<void>;
}

/** The server that TEMPORAL_ADDRESS names, or else the home's own. */
export async function reachTemporal(home: string, ports: Ports = {}): Promise<Temporal> {
  if (process.env.TEMPORAL_ADDRESS) {
    const { clusterFromEnvironment } = await import('../client/cluster.js');
    return {
      cluster: clusterFromEnvironment(),
      lost: new Promise(() => undefined),
      leave: () => Promise.resolve(),
    };
  }
  const server = await joinServer({ home, say, ...ports });
  const lost = server.lost.then(() => {
    throw new Error(
      "Temporal's server has stopped. Finished work is kept: give the same command again to go on.",
    );
  });
  lost.catch(() => undefined);
  const watchingDisk = watchDisk(home);
  const cluster = { connectionOptions: { address: server.address }, namespace: server.namespace };
  return {
    cluster,
    ui: server.ui,
    lost,
    leave() {
      clearInterval(watchingDisk);
      return server.leave();
    },
  };
}

/** A server without room cannot even record a failure, so its runs would stand still with no word why. */
function watchDisk(home: string): NodeJS.Timeout {
  let wasFull = false;
  return setInterval(() => {
    const isFull = isDiskFull(home);
    if (isFull && !wasFull)
      say(style.yellow(`The disk is full, so runs wait. Make room for ${home}, and they go on.`));
    wasFull = isFull;
  }, 1000).unref();
}

export function runPage({ ui, cluster }: Temporal, runId: string): string | undefined {
  return ui && `${ui}/namespaces/${cluster.namespace}/workflows/${encodeURIComponent(runId)}`;
}
