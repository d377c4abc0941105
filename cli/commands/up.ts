import fs from 'node:fs';
import path from 'node:path';
import getPort from 'get-port';
import { lock } from 'proper-lockfile';
import { checkExposure } from '../../api/guards.js';
import { startApi } from '../../api/server.js';
import { runningUp, UP_FORMAT } from '../../client/up-record.js';
import { hasCode } from '../../lake/errors.js';
import { localStore } from '../../lake/local-store.js';
import { openStore } from '../../lake/open-store.js';
import { DEFAULT_TASK_QUEUE } from '../../schemas/temporal.js';
import { isStillThere } from '../../worker/home.js';
import { scheduleKeeper } from '../../worker/schedules/sync.js';
import { readSettings, UsageError } from '../../worker/settings.js';
import { acceptHandovers } from '../handover/accept.js';
import { orphanKeeper } from '../orphan-queues.js';
import { queueNews, runNews } from '../run-news.js';
import { dagFolder, serve, type ServeFlags } from '../serve.js';
import { tell } from '../service-news.js';
import { reachTemporal, type Temporal } from '../temporal.js';
import { print, say, style } from '../terminal.js';
import { interruption } from '../watch.js';

interface UpFlags extends ServeFlags {
  port?: number;
  uiPort?: number;
  apiPort?: number;
  host: string;
  json?: boolean;
}

const USUAL_PORTS = { port: 7233, uiPort: 8233, apiPort: 8234 };
const UP_FILE = 'up.json';

/** A lock left by a killed process is stale in 2 s, which the retries outlast. */
const LOCKING = { stale: 2000, retries: { retries: 16, factor: 1, minTimeout: 250 } };

export async function up(given: string, flags: UpFlags): Promise<void> {
  const settings = readSettings();
  const { home } = settings;
  const folder = dagFolder(given);
  const taskQueue = process.env.CUPEL_TASK_QUEUE || DEFAULT_TASK_QUEUE;
  const token = process.env.CUPEL_API_TOKEN || undefined;
  // Before anything starts, though the API would refuse it too.
  checkExposure(flags.host, token);

  const interrupted = interruption();
  const vacate = await occupy(home);
  const reach = (): Promise<Temporal> =>
    reachTemporal(home, { port: flags.port, uiPort: flags.uiPort, usualPorts: USUAL_PORTS });

  const options = { folder, taskQueue, settings, interrupted, reach, flags };
  await serve(options, async (service, temporal) => {
    const { cluster, ui } = temporal;
    const { client, catalog } = service;
    const { host } = flags;
    const port = await getPort({ host, port: flags.apiPort ?? USUAL_PORTS.apiPort });
    if (flags.apiPort && port !== flags.apiPort)
      throw new UsageError(`Port ${flags.apiPort} is not free. Choose another.`);
    const api = await startApi({ client, taskQueue, catalog, host, port, token });
    service.atEnd(() => api.close());

    // A home's own server moves with the project, so there a folder is known by its way from the home.
    const owner = ui ? path.relative(fs.realpathSync(home), folder) || '.' : folder;
    const keepSchedules = scheduleKeeper({ client, lake: openStore(settings.lake), taskQueue, owner, tell });
    // Once before it says that it is ready. Any trouble is told by the next round.
    await keepSchedules(catalog.entries()).catch(() => undefined);
    service.keepDoing(() => keepSchedules(catalog.entries()));
    service.keepDoing(queueNews(service));
    const [tellOfRuns, keepOrphans] = [runNews(client, taskQueue), orphanKeeper(service, home)];
    // On a shared cluster, such a queue may be that of a command on another machine.
    service.keepDoing(() => tellOfRuns().then((open) => keepOrphans(ui ? open : [])));
    await acceptHandovers(service, temporal, settings);

    const { namespace, connectionOptions } = cluster;
    const ready = { temporal: connectionOptions.address, namespace, taskQueue, ui: ui ?? null, api: api.url };
    await localStore(home).write(
      UP_FILE,
      JSON.stringify({ format: UP_FORMAT, pid: process.pid, ...ready, folder }),
    );
    if (flags.json) print(JSON.stringify(ready));
    say(style.green('Cupel is up. Ctrl-C stops it.'));
    const places = { 'Web UI': ui, 'HTTP API': api.url, Temporal: `${ready.temporal}, queue ${taskQueue}` };
    for (const [label, place] of Object.entries(places))
      if (place) say(`  ${style.dim(label.padEnd(8))}  ${place}`);
  }).finally(vacate);
}

/** Makes this the home's one `up`, until the function that it gives is called. */
async function occupy(home: string): Promise<() => Promise<void>> {
  const file = path.join(home, UP_FILE);
  const refusal = (where = ''): Error =>
    new UsageError(`cupel up is already running for ${home}${where}. Stop it, or set another CUPEL_HOME.`);
  const other = runningUp(home);
  // After a restart of the machine, any process may have the id that a killed one left.
  if (other && other.pid !== process.pid && (await isStillThere(other.pid)))
    throw refusal(` (process ${other.pid}, ${other.api})`);

  fs.mkdirSync(home, { recursive: true });
  // The file is only written once all is ready. The lock covers the time until then.
  const unlock = await lock(file, { ...LOCKING, realpath: false, onCompromised: () => undefined }).catch(
    (error: unknown) => {
      throw hasCode(error, 'ELOCKED') ? refusal() : error;
    },
  );
  fs.rmSync(file, { force: true });
  return async () => {
    fs.rmSync(file, { force: true });
    await unlock().catch(() => undefined);
  };
}
