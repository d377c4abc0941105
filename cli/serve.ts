// What `up` and `worker` share: a worker for a folder's DAGs, which follows their edits.
import fs from 'node:fs';
import type { Client } from '@temporalio/client';
import { pinFiles } from '../activities/engine/own-copy.js';
import { OtherCopy } from '../activities/operator.js';
import { abortable, connectTo } from '../client/cluster.js';
import { countWorkers } from '../client/queues.js';
import { openStore } from '../lake/open-store.js';
import type { Store } from '../lake/store.js';
import { UnknownDag } from '../schemas/catalog.js';
import { MEMORY_SHARES } from '../schemas/operators/traits.js';
import type { PlanFor } from '../schemas/temporal.js';
import { type Catalog, openCatalog } from '../worker/catalog.js';
import { createExecutor } from '../worker/executor.js';
import { createLogger } from '../worker/logging.js';
import { createMetrics } from '../worker/metrics.js';
import { startMonitor } from '../worker/monitor.js';
import { repeat } from '../worker/repeat.js';
import type { Readiness } from '../worker/runner-pool.js';
import { type Settings, UsageError } from '../worker/settings.js';
import { startWorker, type WorkerOptions } from '../worker/temporal-worker.js';
import { sendNewsTo, tell, tellOfChange, warn } from './service-news.js';
import type { Temporal } from './temporal.js';
import { allowsGrace } from './watch.js';

export interface Service {
  client: Client;
  catalog: Catalog;
  worker: WorkerOptions;
  /** Repeats a chore until the service stops. */
  keepDoing: (chore: () => Promise<void>) => void;
  /** Such steps are taken in reverse order. */
  atEnd: (step: () => unknown) => void;
}

export interface ServeFlags {
  metricsPort?: number;
  metricsHost: string;
  jsonLogs?: boolean;
}

export interface ServeOptions {
  flags: ServeFlags;
  folder: string;
  taskQueue: string;
  settings: Settings;
  interrupted: AbortSignal;
  reach: () => Promise<Temporal>;
}

export function dagFolder(given: string): string {
  if (fs.statSync(given, { throwIfNoEntry: false })?.isDirectory()) return fs.realpathSync(given);
  throw new UsageError(`${given} is not a folder. Give the folder that holds the DAG files.`);
}

/** Serves until it is interrupted. `begin` adds what else the command does. */
export async function serve(
  { folder, taskQueue, settings, interrupted, reach, flags }: ServeOptions,
  begin: (service: Service, temporal: Temporal) => Promise<void> | void,
): Promise<void> {
  const endings: (() => unknown)[] = [];
  const atEnd = (step: () => unknown): void => void endings.unshift(step);
  const stopping = new AbortController();
  const logger = createLogger(settings.home, { json: flags.jsonLogs });
  if (flags.jsonLogs) sendNewsTo(logger);
  try {
    await openStore(settings.lake).checkWritable();
    const temporal = await reach();
    atEnd(() => temporal.leave());
    const client = await connectTo(temporal.cluster);
    atEnd(() => client.connection.close());

    const catalog = await openCatalog({ folder, home: settings.home, onChange: tellOfChange });
    if (catalog.entries().length === 0) warn(`${folder} has no DAG files yet.`);
    const { registry, executor, countRun } = createMetrics(
      createExecutor(settings, logger, readinessFor(catalog, settings)),
      catalog,
      settings.memory,
    );
    atEnd(() => executor.close());
    const worker: WorkerOptions = {
      cluster: temporal.cluster,
      taskQueue,
      executor,
      logger,
      countRun,
      planFor: sharedPlans(catalog, executor.store, () => countWorkers(client, taskQueue)),
      fileOf: (dag) => catalog.entries().find((entry) => entry.dag === dag)?.file,
    };
    const running = await startWorker({ ...worker, isShared: true });
    atEnd(() => running.stop({ grace: allowsGrace(interrupted) }));
    if (flags.metricsPort !== undefined) {
      const monitor = await startMonitor({
        host: flags.metricsHost,
        port: flags.metricsPort,
        registry,
        client,
      });
      atEnd(monitor.close);
      tell(`Metrics are at ${monitor.url}/metrics`);
    }

    function keepDoing(chore: () => Promise<void>): void {
      const repeating = repeat(() => abortable(client, stopping.signal, chore), stopping.signal, warn);
      atEnd(() => repeating);
    }
    keepDoing(() => catalog.refresh());
    await begin({ client, catalog, worker, keepDoing, atEnd }, temporal);

    const stopped = new Promise((resolve) => interrupted.addEventListener('abort', resolve));
    if (!interrupted.aborted) await Promise.race([stopped, temporal.lost, running.ended]);
    tell('Stopping. Open runs go on at the next start.');
  } finally {
    stopping.abort();
    for (const step of endings)
      await Promise.resolve()
        .then(step)
        .catch((error: Error) => warn(error.message));
  }
}

/** No more steps than there are shares of memory run SQL at once. */
function readinessFor(catalog: Catalog, { threads }: Settings): Readiness {
  return {
    least: Math.min(threads, MEMORY_SHARES),
    operators: () =>
      catalog.entries().flatMap(({ good }) => good?.plan.tasks.map(({ operator }) => operator) ?? []),
  };
}

/** Plans that any worker can follow. What stops only this one from making a Plan is left for another to try. */
function sharedPlans(catalog: Catalog, store: Store, workers: () => Promise<number>): PlanFor {
  return async (dag, request) => {
    const plan = await catalog.planFor(dag, request).catch(async (error: unknown) => {
      const othersMayKnow = error instanceof UnknownDag && (await workers().catch(() => 1)) > 1;
      throw othersMayKnow ? new OtherCopy(error.message) : error;
    });
    return pinFiles(plan, store).catch(({ message }: Error) => {
      throw new OtherCopy(message);
    });
  };
}
