import type { Client } from '@temporalio/client';
import { abortable, connectTo } from '../client/cluster.js';
import { newRunId } from '../client/run-id.js';
import { finalStatus, readStatus } from '../client/status.js';
import { digest } from '../lake/digest.js';
import type { Plan } from '../schemas/plan.js';
import type { RunInput } from '../schemas/run-input.js';
import type { RunStatus } from '../schemas/run.js';
import { DEFAULT_TASK_QUEUE, privateQueue } from '../schemas/temporal.js';
import type { Executor } from '../worker/executor.js';
import type { Logger } from '../worker/logging.js';
import { beginningWith, withoutQueues } from '../worker/plans.js';
import { startWorker } from '../worker/temporal-worker.js';
import { claimsOn } from './open-runs.js';
import type { PreparedRun } from './prepare-run.js';
import { type Beginning, showRun } from './show-run.js';
import { runPage, type Temporal } from './temporal.js';
import { say } from './terminal.js';
import { allowsGrace, type Watchable } from './watch.js';

export interface LocalRun extends PreparedRun {
  home: string;
  executor: Executor;
  logger: Logger;
  interrupted: AbortSignal;
}

/** The `cupel run` whose run it is, which may be another process. */
export interface Caller {
  pid: number;
  say: (line: string) => void;
  /** Gives undefined if it is interrupted. */
  show(beginning: Beginning, run: Watchable): Promise<RunStatus | undefined>;
}

export async function runOnTemporal(temporal: Temporal, run: LocalRun): Promise<RunStatus | undefined> {
  const client = await connectTo(temporal.cluster);
  const show: Caller['show'] = (beginning, watched) => showRun(beginning, watched, run.interrupted);
  return carryRun(client, temporal, run, { pid: process.pid, say, show }).finally(() =>
    client.connection.close(),
  );
}

/** Starts or picks up a run, and is its worker. Gives undefined if it is interrupted, and leaves the run open. */
export async function carryRun(
  client: Client,
  temporal: Temporal,
  { plan, input, planFor, home, executor, logger, interrupted }: LocalRun,
  caller: Caller,
): Promise<RunStatus | undefined> {
  const claims = claimsOn(home, plan.dag, purposeOf(plan, input), caller);
  const earlier = await claims.takeOver(client);
  const runId = earlier ?? newRunId(plan.dag);
  // A queue of its own: the run must get this command's files and environment, and this worker no other run's steps.
  const taskQueue = privateQueue(process.env.CUPEL_TASK_QUEUE || DEFAULT_TASK_QUEUE, runId);
  const plans = earlier ? planFor : beginningWith(plan, planFor);
  const worker = await startWorker({
    cluster: temporal.cluster,
    taskQueue,
    executor,
    logger,
    planFor: temporal.ui ? withoutQueues(plans) : plans,
  });
  const leaving = new AbortController();
  try {
    if (!earlier) {
      claims.claim(runId);
      await client.workflow.start(plan.dag, {
        workflowId: runId,
        taskQueue,
        args: [input],
        staticSummary: plan.description?.slice(0, 150),
      });
    }
    const workerFailure = worker.ended.then(() => new Promise<never>(() => undefined));
    const ended = Promise.race([
      abortable(client, leaving.signal, () => finalStatus(client, runId)),
      temporal.lost,
      workerFailure,
    ]);
    const status = await caller.show(
      { runId, isPickedUp: earlier !== undefined, page: runPage(temporal, runId) },
      { status: () => readStatus(client, runId), ended },
    );
    if (status) claims.drop(runId);
    return status;
  } finally {
    leaving.abort();
    await worker.stop({ grace: allowsGrace(interrupted) });
  }
}

/** Comments and descriptions aside, so that mending one does not end an interrupted run. */
function purposeOf({ file, params, interval, notify, tasks }: Plan, input: RunInput): string {
  const essentials = tasks.map(({ definition, description, ...rest }) => [
    rest,
    definition.if,
    definition.for_each,
  ]);
  return digest(file, params, interval, notify, essentials, { ...input, params: undefined });
}
