// Cupel as its users run it: the command, and the client beside `cupel up` or `cupel worker`.
import path from 'node:path';
import { connect, type Cupel, type RunStatus, type TriggerOptions } from '../client/index.js';
import { joinServer } from '../worker/server/index.js';
import { type Command, measure, serving, time } from './processes.js';
import { root, tell, timed } from './race.js';

export interface Site {
  home: string;
  threads: number;
  /** As in CUPEL_MEMORY. */
  memory?: string;
}

export interface Run {
  seconds: number;
  status: RunStatus;
}

interface RunOptions extends Pick<Command, 'isAnswer'> {
  params?: Record<string, string>;
  select?: string[];
}

const QUEUE = 'bench';

export const SHIPPED = path.join(root, 'dags');
export const shippedDag = (name: string): string => path.join(SHIPPED, `${name}.yaml`);

/** Whatever the caller's environment says, it uses the site's own lake and server. */
export function cupelCommand({ home, threads, memory = '' }: Site, ...args: string[]): Command {
  const own = { CUPEL_HOME: home, CUPEL_THREADS: String(threads), CUPEL_MEMORY: memory };
  return {
    argv: [process.execPath, path.join(root, 'bin/cupel.js'), ...args],
    env: { ...own, CUPEL_TASK_QUEUE: QUEUE, CUPEL_LAKE: '', TEMPORAL_ADDRESS: '' },
  };
}

/** `cupel run` as a whole process, its server included. */
export async function measureRun(
  site: Site,
  file: string,
  { params = {}, select = [], isAnswer }: RunOptions = {},
): Promise<Run & { peakBytes: number }> {
  const flags = [
    ...Object.entries(params).flatMap(([name, value]) => ['--param', `${name}=${value}`]),
    ...select.flatMap((task) => ['--select', task]),
  ];
  const command = cupelCommand(site, 'run', file, ...flags, '--json');
  const { stdout, ...measured } = await measure({ ...command, isLoud: true, isAnswer });
  return { ...measured, status: JSON.parse(stdout) as RunStatus };
}

export async function query<Row>(site: Site, dag: string, sql: string): Promise<Row[]> {
  return JSON.parse((await time(cupelCommand(site, 'query', dag, sql, '--format', 'json'))).stdout) as Row[];
}

/** Starts the home's server from here, so that it is no part of a worker's memory. */
export async function withServer<Result>(
  { home }: Site,
  use: (client: Cupel, address: string) => Promise<Result>,
): Promise<Result> {
  const server = await joinServer({ home, say: tell });
  try {
    const client = await connect({ address: server.address, taskQueue: QUEUE });
    return await use(client, server.address).finally(() => client.close());
  } finally {
    await server.leave();
  }
}

/** Call it within `withServer`, as also `withWorker`. */
export function withUp<Result>(
  site: Site,
  folder: string,
  use: (pid: number) => Promise<Result>,
): Promise<Result> {
  return serving(cupelCommand(site, 'up', folder, '--api-port', '0'), 'Cupel is up', use);
}

export function withWorker<Result>(
  site: Site,
  folder: string,
  use: (pid: number) => Promise<Result>,
): Promise<Result> {
  return serving(cupelCommand(site, 'worker', folder), 'Serving the queue', use);
}

/** From the trigger until the client knows that the run has ended. */
export async function timeTrigger(client: Cupel, dag: string, options?: TriggerOptions): Promise<Run> {
  const { value: status, seconds } = await timed(async () =>
    client.wait((await client.trigger(dag, options)).runId),
  );
  if (status.state !== 'success')
    throw new Error(`${status.runId} ended as ${status.state}: ${status.error}`);
  return { seconds, status };
}
