// Temporal's development server for one home: started by its first user, stopped after its last.
import { type ChildProcess, fork } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import path from 'node:path';
import { isDiskFull } from '../room.js';
import { findTemporal } from './binary.js';
import { callKeeper, endLeftovers, type KeeperCall, type Server } from './keeper-call.js';
import { keeperMark, logFile, ServerError, type ServerOptions } from './protocol.js';

export { NoTemporalError } from './binary.js';
export { type Server, ServerError };

/** A server that is already running keeps the ports it has. */
export type Ports = Pick<ServerOptions, 'port' | 'uiPort' | 'usualPorts'>;

export interface JoinOptions extends Ports {
  home: string;
  say: (line: string) => void;
}

const ignore = (): void => undefined;
const KEEPER = path.join(import.meta.dirname, 'keeper.js');

/** The lock is held only until a keeper listens, and one left by a killed process is stale in 2 s. */
const LOCKING = { stale: 2000, retries: { retries: 1200, factor: 1, minTimeout: 50 } };

/** Joins the home's server, starting it if need be. Throws NoTemporalError or ServerError. */
export async function joinServer({ home, port, uiPort, usualPorts, say }: JoinOptions): Promise<Server> {
  fs.mkdirSync(path.join(home, 'server'), { recursive: true });
  const folder = fs.realpathSync(path.join(home, 'server'));
  const call =
    (await callKeeper(folder)) ??
    (await startKeeper({ folder, binary: await findTemporal(say), port, uiPort, usualPorts }));
  const server = await call.ready(say);
  if ((port && !server.address.endsWith(`:${port}`)) || (uiPort && !server.ui.endsWith(`:${uiPort}`))) {
    say(`Temporal is already running for this home, at ${server.address} with its UI at ${server.ui}`);
  }
  return server;
}

async function startKeeper(options: ServerOptions): Promise<KeeperCall> {
  const { folder } = options;
  if (isDiskFull(folder))
    throw new ServerError(`The disk is full, so Temporal's server cannot start. Make room for ${folder}.`);
  const { lock } = await import('proper-lockfile');
  // That package would end the process when a write passes `ulimit -f`, which otherwise just fails.
  if (process.platform !== 'win32') process.off('SIGXFSZ', ignore).on('SIGXFSZ', ignore);
  // A lock lost to a stall does no harm that throwing from a timer would undo.
  const lockfilePath = path.join(folder, 'start.lock');
  const unlock = await lock(folder, { ...LOCKING, lockfilePath, onCompromised: ignore });
  let keeper: ChildProcess | undefined;
  try {
    const startedMeanwhile = await callKeeper(folder);
    if (startedMeanwhile) return startedMeanwhile;
    await endLeftovers(folder);
    keeper = spawnKeeper(options);
    await Promise.race([once(keeper, 'message'), once(keeper, 'exit')]);
    const call = await callKeeper(folder);
    if (!call) throw new ServerError(`Temporal's server could not be started. See ${logFile(folder)}`);
    return call;
  } finally {
    if (keeper?.connected) keeper.disconnect();
    keeper?.unref();
    await unlock().catch(ignore);
  }
}

function spawnKeeper({ folder, ...rest }: ServerOptions): ChildProcess {
  const file = logFile(folder);
  if (fs.existsSync(file)) fs.renameSync(file, `${file}.1`);
  const log = fs.openSync(file, 'a');
  try {
    // Detached, so that Ctrl-C reaches the worker while its server is still there.
    return fork(KEEPER, [JSON.stringify({ folder, ...rest }), keeperMark(folder)], {
      detached: true,
      cwd: folder,
      execArgv: [],
      env: { ...process.env, NODE_OPTIONS: '' },
      stdio: ['ignore', log, log, 'ipc'],
    });
  } finally {
    fs.closeSync(log);
  }
}
