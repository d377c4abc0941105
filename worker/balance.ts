// A worker learns what a step needs only by taking it, and may then have no room for it. So idle workers make
// themselves known, and a step that waits for memory is handed back just when one of them could start it.
import { randomUUID } from 'node:crypto';
import { Client, Connection, type ConnectionOptions } from '@temporalio/client';
import { repeat } from './repeat.js';

export interface Load {
  /** Whether no step holds or waits for any of the worker's memory. */
  isIdle(): boolean;
  /** For each step that waits for memory and may move, oldest first, the function that hands it back. */
  movable(): (() => void)[];
}

const ACTIVITY_QUEUE = 2;
const SHOW_MS = 200;
/** The server refuses a poll with no deadline, or a near one. */
const POLL_DEADLINE_MS = 60_000;

/** Shares a queue's steps with its other workers until `signal`. */
export async function balance(
  { connectionOptions, namespace }: { connectionOptions: ConnectionOptions; namespace: string },
  queue: string,
  load: Load,
  signal: AbortSignal,
  tell: (trouble: string) => void,
): Promise<void> {
  // With no interceptors nothing is retried, so a server that is down cannot hold up the worker's end.
  const connection = Connection.lazy({ ...connectionOptions, interceptors: [] });
  const client = new Client({ connection, namespace });
  const look = balancer(client, queue, load);
  await repeat(() => client.withAbortSignal(signal, look), signal, tell);
  await connection.close();
}

/**
 * Gives the chore to repeat. An idle worker briefly polls a queue on which nothing is ever put, and the server notes
 * the time. Only a time that has changed between two looks counts, so clocks need not agree and the dead do not show.
 */
function balancer(client: Client, queue: string, load: Load): () => Promise<void> {
  const place = { namespace: client.options.namespace, taskQueue: { name: `${queue}.idle` } };
  const identity = randomUUID();
  let seen: Set<string> | undefined;

  const showIdle = (): Promise<unknown> =>
    client.withDeadline(Date.now() + POLL_DEADLINE_MS, () =>
      client.withAbortSignal(AbortSignal.timeout(SHOW_MS), () =>
        client.workflowService.pollActivityTaskQueue({ ...place, identity }),
      ),
    );

  async function signsOfOthers(): Promise<string[]> {
    const { pollers } = await client.withDeadline(Date.now() + POLL_DEADLINE_MS, () =>
      client.workflowService.describeTaskQueue({ ...place, taskQueueType: ACTIVITY_QUEUE }),
    );
    return pollers
      .filter((poller) => poller.identity !== identity)
      .map((poller) => JSON.stringify([poller.identity, poller.lastAccessTime]));
  }

  return async () => {
    const before = seen;
    seen = undefined;
    // The poll always ends by being cut short.
    if (load.isIdle()) return void (await showIdle().catch(() => undefined));
    if (load.movable().length === 0) return;
    const signs = await signsOfOthers();
    seen = new Set(signs);
    const idle = before ? signs.filter((sign) => !before.has(sign)).length : 0;
    for (const handBack of load.movable().reverse().slice(0, idle)) handBack();
  };
}
