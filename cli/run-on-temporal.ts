import { abortable, connectTo } from '../client/cluster.js';
import { privateQueue } from '../client/queues.js';
import { newRunId } from '../client/run-id.js';
import { finalStatus, readStatus } from '../client/status.js';
import { digest } from '../lake/digest.js';
import type { Plan } from '../schemas/plan.js';
import type { RunInput } from '../schemas/run-input.js';
import type { RunStatus } from '../schemas/run.js';
import { DEFAULT_TASK_QUEUE, type PlanFor } from '../schemas/temporal.js';
import type { Executor } from '../worker/executor.js';
import type { Logger } from '../worker/logging.js';
import { withoutQueues } from '../worker/plans.js';
import { startWorker } from '../worker/temporal-worker.js';
import { claimsOn } from './open-runs.js';
import { runPage, type Temporal } from './temporal.js';
import { commandName, say, style } from './terminal.js';
import { allowsGrace, watch } from './watch.js';

export interface LocalRun {
  plan: Plan;
  input: RunInput;
  planFor: PlanFor;
  home: string;
  executor: Executor;
  logger: Logger;
  interrupted: AbortSignal;
}

/** Starts or picks up a run, and is its worker. Gives undefined if it is interrupted, and leaves the run open. */
export async function runOnTemporal(temporal: Temporal, run: LocalRun): Promise<RunStatus | undefined> {
  const { plan, input, home, executor, logger, interrupted } = run;
  const { cluster } = temporal;
  const client = await connectTo(cluster);
  const leaving = new AbortController();
  try {
    const claims = claimsOn(home, plan.dag, purposeOf(plan, input));
    const earlier = await claims.takeOver(client);
    const runId = earlier ?? newRunId(plan.dag);
    // A queue of its own: the run must get this command's files and environment, and this worker no other run's steps.
    const taskQueue = privateQueue(process.env.CUPEL_TASK_QUEUE || DEFAULT_TASK_QUEUE, runId);
    const worker = await startWorker({
      cluster,
      taskQueue,
      executor,
      logger,
      planFor: temporal.ui ? withoutQueues(run.planFor) : run.planFor,
    });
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
      say(`${earlier ? 'Picking up the interrupted run' : 'Run'} ${style.bold(runId)}`);
      const page = runPage(temporal, runId);
      if (page) say(style.dim(`Watch it at ${page}`));

      const workerFailure = worker.ended.then(() => new Promise<never>(() => undefined));
      const ended = Promise.race([
        abortable(client, leaving.signal, () => finalStatus(client, runId)),
        temporal.lost,
        workerFailure,
      ]);
      const status = await watch({ status: () => readStatus(client, runId), ended }, interrupted);
      if (status) claims.drop(runId);
      else
        say(
          `Interrupted. Give the same command again to go on, or end the run with: ${commandName()} cancel ${runId}`,
        );
      return status;
    } finally {
      leaving.abort();
      await worker.stop({ grace: allowsGrace(interrupted) });
    }
  } finally {
    await client.connection.close();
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
