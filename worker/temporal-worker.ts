import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { Context } from '@temporalio/activity';
import type * as Sdk from '@temporalio/worker';
import { OtherCopy } from '../activities/operator.js';
import { endLeases } from '../lake/leases.js';
import type { StepRequest } from '../schemas/step.js';
import {
  COMPILE_ACTIVITY,
  type CompileRequest,
  type CompileResult,
  INTERVAL_ATTRIBUTES,
  type PlanFor,
  type RunSinks,
} from '../schemas/temporal.js';
import { balance, type Load } from './balance.js';
import type { Executor } from './executor.js';
import type { Logger } from './logging.js';
import type { Metrics } from './metrics.js';
import { DefaultLogger, NativeConnection, Runtime, Worker } from './sdk.js';
import { activityFailure, HEARTBEAT_MS, inOwnCopy, type Reins, stepActivity } from './step-activity.js';

export interface WorkerOptions {
  cluster: { connectionOptions: Sdk.NativeConnectionOptions; namespace: string };
  taskQueue: string;
  executor: Executor;
  logger: Logger;
  planFor: PlanFor;
  /** Where this worker has a DAG's file. By default, and if it has none, where the run's Plan says. */
  fileOf?: (dag: string) => string | undefined;
  countRun?: Metrics['countRun'];
  /** Whether other workers may serve the queue. */
  isShared?: boolean;
}

export interface RunningWorker {
  /** Rejects if the worker fails. */
  ended: Promise<void>;
  /** Ends the steps in flight, which another worker may then take up. With `grace`, they first get time to save their work. */
  stop(options?: { grace: boolean }): Promise<void>;
}

const MAX_STEPS = 16;
/** Well within the 10 s after which Docker kills what it has asked to stop. */
const GRACE_MS = 5000;
/** A sink holds up its workflow task, which times out after 10 s. What takes longer goes on unawaited. */
const SINK_MS = 2000;
let hasRuntime = false;

export async function startWorker({
  cluster,
  taskQueue,
  executor,
  logger,
  planFor,
  fileOf,
  countRun,
  isShared,
}: WorkerOptions): Promise<RunningWorker> {
  if (!hasRuntime) installRuntime(logger);
  hasRuntime = true;

  const inFlight = new Set<Reins>();
  let isSearchable: Promise<boolean> | undefined;

  async function compile(request: CompileRequest): Promise<CompileResult> {
    try {
      const plan = await planFor(Context.current().info.workflowType ?? '', request);
      const searchable =
        plan.interval !== undefined &&
        (await (isSearchable ??= knowsIntervals(connection, cluster.namespace)));
      return { plan, searchable };
    } catch (error) {
      const kind = error instanceof OtherCopy ? 'declined' : 'permanent';
      throw activityFailure({ kind, message: (error as Error).message });
    }
  }

  const sinks: Sdk.InjectedSinks<RunSinks> = {
    run: {
      ended: {
        fn({ workflowType, startTime }, dags, id, time, state) {
          countRun?.(workflowType, state, (Date.now() - startTime.getTime()) / 1000);
          const ending = endLeases(executor.store, dags, { kind: 'run', id, time }).catch(
            ({ message }: Error) => void logger.warn(`The leases of ${id} are left for a vacuum: ${message}`),
          );
          return Promise.race([ending, sleep(SINK_MS, undefined, { ref: false })]);
        },
      },
    },
  };

  const connection = await NativeConnection.connect(cluster.connectionOptions);
  const worker = await Worker.create({
    connection,
    namespace: cluster.namespace,
    taskQueue,
    workflowBundle: { codePath: fileURLToPath(new URL('../workflow-bundle.js', import.meta.url)) },
    // `default` serves every other activity type, so the type can be a task's id.
    activities: {
      [COMPILE_ACTIVITY]: compile,
      default: (request: StepRequest) =>
        stepActivity(executor, inFlight, inOwnCopy(request, fileOf?.(request.run.dag))),
    },
    sinks,
    maxConcurrentActivityTaskExecutions: MAX_STEPS,
    // The server gives a step to the oldest poll, so with one poll each the workers take turns.
    ...(isShared && { activityTaskPollerBehavior: { type: 'simple-maximum', maximum: 1 } }),
    maxHeartbeatThrottleInterval: HEARTBEAT_MS,
    // How long a run waits for a dead worker that had it cached.
    stickyQueueScheduleToStartTimeout: '2s',
    shutdownGraceTime: GRACE_MS,
    shutdownForceTime: '10s',
  }).catch(async (error: unknown) => {
    await connection.close();
    throw error;
  });
  const ended = worker.run().finally(() => connection.close());
  const stopping = new AbortController();
  const load: Load = {
    // The executor may also serve other queues of this process.
    isIdle: () => executor.isIdle(),
    movable: () => [...inFlight].flatMap(({ handBack }) => handBack ?? []),
  };
  if (isShared)
    void balance(cluster, taskQueue, load, stopping.signal, (trouble) =>
      logger.warn(`Cannot look for idle workers: ${trouble}`),
    );
  return {
    ended,
    async stop(options) {
      stopping.abort();
      if (worker.getState() === 'RUNNING') worker.shutdown();
      for (const reins of inFlight) (options?.grace ? reins.windDown : reins.stop)();
      await ended.catch((error: Error) => logger.warn(`The worker did not stop cleanly: ${error.message}`));
    },
  };
}

async function knowsIntervals(connection: Sdk.NativeConnection, namespace: string): Promise<boolean> {
  const known = await connection.operatorService.listSearchAttributes({ namespace }).catch(() => undefined);
  return Object.values(INTERVAL_ATTRIBUTES).every((name) => known?.customAttributes[name] !== undefined);
}

function installRuntime(logger: Logger): void {
  Runtime.install({
    shutdownSignals: [],
    logger: new DefaultLogger('WARN', ({ level, message, meta }) => {
      const cause: unknown = meta?.error;
      logger.log(
        level.toLowerCase(),
        `Temporal: ${message}${cause instanceof Error ? `: ${cause.message}` : ''}`,
      );
    }),
    // Otherwise the SDK's Rust core writes to the terminal.
    telemetryOptions: { logging: { filter: { core: 'WARN', other: 'ERROR' }, forward: {} } },
  });
}
