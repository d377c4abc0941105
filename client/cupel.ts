import { setTimeout } from 'node:timers/promises';
import type { Client, WorkflowExecutionDescription } from '@temporalio/client';
import type { Decision, RunStatus } from '../schemas/run.js';
import { abortable } from './cluster.js';
import { UnknownRunError } from './errors.js';
import { listRuns } from './list.js';
import { startRetry, startRun } from './start.js';
import { describeRun, finalStatus, isCupels, readStatus, runStateOf } from './status.js';
import { cancelRun, decide } from './steer.js';
import type { Cupel, WaitOptions } from './types.js';

export function cupelOn(client: Client, taskQueue: string): Cupel {
  async function ownRun(runId: string): Promise<WorkflowExecutionDescription> {
    const run = await describeRun(client, runId);
    if (!isCupels(run, taskQueue)) throw new UnknownRunError(`There is no run ${runId}.`);
    return run;
  }
  const answer = (decision: Decision) => async (runId: string, task?: string) => {
    const run = await ownRun(runId);
    if (decision === 'retry' && task === undefined && runStateOf(run) !== 'running')
      return { runId: await startRetry(client, run, taskQueue) };
    await decide(client, run, decision, task);
    return { runId };
  };

  return {
    trigger: async (dag, { idempotencyKey, ...input } = {}) => ({
      runId: await startRun(client, { dag, input, taskQueue }, idempotencyKey),
    }),
    wait: (runId, options = {}) => waitFor(client, runId, options),
    status: (runId) => readStatus(client, runId),
    list: (filter = {}) => listRuns(client, taskQueue, filter),
    cancel: async (runId) => cancelRun(client, await ownRun(runId)),
    retry: answer('retry'),
    skip: answer('skip'),
    approve: answer('approve'),
    close: () => client.connection.close(),
  };
}

async function waitFor(client: Client, runId: string, { signal, onStatus }: WaitOptions): Promise<RunStatus> {
  if (!onStatus) return abortable(client, signal, () => finalStatus(client, runId));
  for (;;) {
    const status = await abortable(client, signal, () => readStatus(client, runId));
    if (status.state !== 'running') return status;
    onStatus(status);
    await setTimeout(1000, 0, { signal }).catch(() => undefined);
  }
}
