// A run of `cupel run` has a queue of its own. Once that command has ended, a Reset or a copy of the run finds no worker there.
import type { Client, WorkflowExecutionInfo } from '@temporalio/client';
import { memoOf } from '../client/status.js';
import { plansBeside, withoutQueues } from '../worker/plans.js';
import { type RunningWorker, startWorker } from '../worker/temporal-worker.js';
import { isClaimed } from './open-runs.js';
import type { Service } from './serve.js';

/** Gives the chore that serves each such queue for as long as it has an open run. */
export function orphanKeeper(
  { client, worker, atEnd }: Service,
  home: string,
): (open: WorkflowExecutionInfo[]) => Promise<void> {
  const workers = new Map<string, RunningWorker>();
  atEnd(() => Promise.all([...workers.values()].map((each) => each.stop())));

  /** The list of runs lags, and `cupel run` drops its claim as soon as its run ends. */
  const isOpen = async ({ workflowId, runId }: WorkflowExecutionInfo): Promise<boolean> =>
    !(await client.workflow.getHandle(workflowId, runId).describe()).closeTime;

  return async (open) => {
    for (const [queue, running] of workers) {
      if (open.some(({ taskQueue }) => taskQueue === queue)) continue;
      workers.delete(queue);
      await running.stop();
    }
    for (const run of open) {
      const { taskQueue } = run;
      const firstRunId = taskQueue.slice(worker.taskQueue.length + 1);
      if (!/^[\w-]+$/.test(firstRunId) || workers.has(taskQueue) || isClaimed(home, firstRunId)) continue;
      const origin = (await isOpen(run)) && (await originOf(client, firstRunId));
      if (!origin) continue;
      const planFor = withoutQueues(plansBeside(origin.dag, origin.file));
      const running = await startWorker({ ...worker, taskQueue, planFor, fileOf: undefined });
      running.ended.catch(() => workers.delete(taskQueue));
      workers.set(taskQueue, running);
    }
  };
}

/** A run that was reset to its start has an empty memo, so the one before it is asked too. */
async function originOf(client: Client, runId: string): Promise<{ dag: string; file: string } | undefined> {
  for await (const { type, memo } of client.workflow.list({ query: `WorkflowId = '${runId}'` })) {
    const { file } = memoOf({ memo });
    if (file) return { dag: type, file };
  }
  return undefined;
}
