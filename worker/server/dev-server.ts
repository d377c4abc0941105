// One `temporal server start-dev` process, from its command line until it takes runs.
import { type ChildProcess, execFile, spawn } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import path from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { promisify } from 'node:util';
import getPort from 'get-port';
import { INTERVAL_ATTRIBUTES } from '../../schemas/temporal.js';
import { DATABASE_FILE, markDatabaseBuilt, prepareDatabase } from './database.js';
import { TEMPORAL_VERSION } from './download.js';
import { type Endpoints, logFile, ServerError, serverMark, type ServerOptions } from './protocol.js';

const HOST = '127.0.0.1';
const NAMESPACE = 'default';
const SEARCH_ATTRIBUTES = Object.values(INTERVAL_ATTRIBUTES).map((name) => `${name}=Keyword`);
const RETENTION_DAYS = 365;
const NAMESPACE_REFRESH_MS = 100;
const START_TIMEOUT_MS = 60_000;
const START_ATTEMPTS = 3;
/** Another process can take a free port before the server does, and on a busy machine a rare start panics. */
const BAD_LUCK = /address already in use|Only one usage of each socket|panic: /;
const NO_NEWS = '--ui-disable-news-fetch';

/** Without the user's own Temporal settings, which are meant for other servers. */
const env = {
  ...Object.fromEntries(Object.entries(process.env).filter(([name]) => !name.startsWith('TEMPORAL_'))),
  TEMPORAL_VERSION_CHECK_DISABLED: '1',
};

interface Listeners {
  say: (line: string) => void;
  /** Gets the process at once, so that it can be ended while it is still starting. */
  onSpawn: (server: ChildProcess) => void;
}

export async function startDevServer(options: ServerOptions, listeners: Listeners): Promise<Endpoints> {
  for (let attempt = 1; ; attempt++) {
    try {
      return await launch(options, listeners);
    } catch (error) {
      if (attempt === START_ATTEMPTS || !BAD_LUCK.test((error as Error).message)) throw error;
    }
  }
}

async function launch(options: ServerOptions, { say, onSpawn }: Listeners): Promise<Endpoints> {
  const { folder, binary, usualPorts } = options;
  const { version, flags } = await inspect(binary);
  const isBuilt = prepareDatabase(folder, version, say);
  const [port, uiPort] = [
    await freePort(options.port, usualPorts?.port),
    await freePort(options.uiPort, usualPorts?.uiPort),
  ];
  const args = [
    ...['server', 'start-dev', '--ip', HOST, '--port', `${port}`, '--ui-port', `${uiPort}`, ...flags],
    ...['--db-filename', DATABASE_FILE, '--sqlite-pragma', 'journal_mode=WAL', '--log-level', 'warn'],
    // At the default of 20 polls a second, every step of a run waits for the next poll.
    ...['--dynamic-config-value', 'history.transferProcessorMaxPollRPS=1000'],
    ...(isBuilt ? [] : firstStartFlags()),
    `--env-file=${path.join(folder, serverMark(folder))}`,
  ];
  const log = fs.openSync(logFile(folder), 'a');
  const { size: earlierBytes } = fs.fstatSync(log);
  const server = spawn(binary, args, { cwd: folder, env, stdio: ['ignore', 'pipe', log], windowsHide: true });
  onSpawn(server);
  server.stdout?.on('data', (chunk: Buffer) => fs.writeSync(log, chunk));

  const address = `${HOST}:${port}`;
  const stopped = once(server, 'exit').then(() => Promise.reject(whyStopped(folder, earlierBytes)));
  const started = announced(server, port, folder);
  await Promise.race([stopped, Promise.all([started, isBuilt || raiseRetention(address, started)])]);
  if (!isBuilt) markDatabaseBuilt(folder, version);
  return { address, namespace: NAMESPACE, ui: `http://${HOST}:${uiPort}` };
}

function firstStartFlags(): string[] {
  return [
    ...SEARCH_ATTRIBUTES.flatMap((attribute) => ['--search-attribute', attribute]),
    ...['--dynamic-config-value', `system.namespaceCacheRefreshInterval="${NAMESPACE_REFRESH_MS}ms"`],
  ];
}

async function inspect(binary: string): Promise<{ version: string; flags: string[] }> {
  const ask = (...args: string[]): Promise<string> =>
    promisify(execFile)(binary, args, { env, timeout: START_TIMEOUT_MS }).then(
      ({ stdout }) => stdout,
      () => '',
    );
  const version = /^temporal version ([\w.+-]+)/.exec(await ask('--version'))?.[1];
  if (!version)
    throw new ServerError(`${binary} is not a working temporal command: --version gave no version`);
  // Older versions fetch no news, and refuse the flag.
  const hasNews = version === TEMPORAL_VERSION || (await ask('server', 'start-dev', '-h')).includes(NO_NEWS);
  return { version, flags: hasNews ? [NO_NEWS] : [] };
}

async function freePort(wanted?: number, usual?: number): Promise<number> {
  const port = await getPort({ host: HOST, port: wanted ?? usual });
  if (wanted && port !== wanted) throw new ServerError(`Port ${wanted} is not free. Choose another.`);
  return port;
}

/** Waits for the server's own word, since whatever answers on its port could be another home's. */
function announced(server: ChildProcess, port: number, folder: string): Promise<void> {
  return new Promise((resolve, reject) => {
    let output = '';
    server.stdout?.on('data', (chunk: Buffer) => {
      output += chunk.toString();
      if (output.includes(`:${port}`)) resolve();
    });
    const late = `Temporal's server did not start in ${START_TIMEOUT_MS / 1000} s. See ${logFile(folder)}`;
    setTimeout(() => reject(new ServerError(late)), START_TIMEOUT_MS).unref();
  });
}

function whyStopped(folder: string, earlierBytes: number): ServerError {
  const lines = fs.readFileSync(logFile(folder)).subarray(earlierBytes).toString().trim().split('\n');
  const reason = lines.findLast((line) => /^(Error|panic): /.test(line)) ?? lines.at(-1) ?? '';
  const database = path.join(folder, path.dirname(DATABASE_FILE));
  const advice = /not a database|malformed|no such table/.test(reason)
    ? `To start a new run history, remove ${database}. Your tables are not in it.`
    : `Its log is ${logFile(folder)}`;
  return new ServerError(`Temporal's server stopped while starting. ${reason}\n${advice}`);
}

/** A run's history is deleted after the retention in force when it closed, by default one day. */
async function raiseRetention(address: string, started: Promise<void>): Promise<void> {
  const [{ Connection }, { msToTs }] = await Promise.all([
    import('@temporalio/client'),
    import('@temporalio/common'),
    started,
  ]);
  const connection = await Connection.connect({ address, channelArgs: { 'grpc.enable_http_proxy': 0 } });
  try {
    const config = { workflowExecutionRetentionTtl: msToTs(`${RETENTION_DAYS} days`) };
    await connection.workflowService.updateNamespace({ namespace: NAMESPACE, config });
  } finally {
    await connection.close();
  }
  await sleep(NAMESPACE_REFRESH_MS);
}
