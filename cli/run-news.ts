// What `up` says about runs: their starts and ends, and queues on which they would wait in vain.
import type { Client, WorkflowExecutionInfo } from '@temporalio/client';
import { isServed } from '../client/queues.js';
import { memoOf, runStateOf } from '../client/status.js';
import { POLL_WORKFLOW } from '../schemas/temporal.js';
import type { Service } from './serve.js';
import { tell, warn } from './service-news.js';
import { duration } from './task-lines.js';
import { commandName } from './terminal.js';

/** The server lists a run some time after it has ended. */
const LISTING_LAG_MS = 30_000;

/** Gives the chore that tells of the runs on a queue, and on the queues of `cupel run` beneath it. It yields the open ones. */
export function runNews(client: Client, taskQueue: string): () => Promise<WorkflowExecutionInfo[]> {
  const began = performance.timeOrigin;
  let looked = began;
  let told = new Map<string, string>();

  return async () => {
    const now = Date.now();
    const since = new Date(Math.max(began, looked - LISTING_LAG_MS)).toISOString();
    const query = `WorkflowType != '${POLL_WORKFLOW}' and (ExecutionStatus = 'Running' or CloseTime > '${since}')`;
    const runs: WorkflowExecutionInfo[] = [];
    for await (const run of client.workflow.list({ query }))
      if (`${run.taskQueue}/`.startsWith(`${taskQueue}/`)) runs.push(run);

    for (const run of runs.sort((a, b) => a.startTime.getTime() - b.startTime.getTime())) {
      if (!told.has(run.runId))
        tell(`${run.workflowId} ${run.startTime.getTime() < began ? 'goes on' : 'started'}`);
      if (run.closeTime && told.get(run.runId) !== run.status.name) tellOfEnd(run, run.closeTime);
    }
    told = new Map(runs.map(({ runId, status }) => [runId, status.name]));
    looked = now;
    return runs.filter(({ closeTime }) => !closeTime);
  };
}

function tellOfEnd({ workflowId, status, startTime, memo }: WorkflowExecutionInfo, closeTime: Date): void {
  const state = runStateOf({ status });
  const time = duration((closeTime.getTime() - startTime.getTime()) / 1000);
  const reason = memoOf({ memo }).error?.split('\n')[0];
  if (state === 'success') tell(`${workflowId} succeeded in ${time}`, 'good');
  else if (state === 'cancelled') warn(`${workflowId} was cancelled`);
  else tell(`${workflowId} failed${reason ? `: ${reason}` : ''}`, 'error');
}

/** Gives the chore that names each `queue` that no worker polls, once. */
export function queueNews({ client, catalog, worker }: Service): () => Promise<void> {
  const told = new Set([worker.taskQueue]);
  return async () => {
    for (const { dag, good } of catalog.entries()) {
      for (const {
        id,
        policy: { queue },
      } of good?.plan.tasks ?? []) {
        if (queue === undefined || told.has(queue)) continue;
        if (!(await isServed(client, queue)))
          warn(
            `No worker polls the queue ${queue}, so ${id} of ${dag} will wait. Start one: ${commandName()} worker --queue ${queue}`,
          );
        told.add(queue);
      }
    }
  };
}
