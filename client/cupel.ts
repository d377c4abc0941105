import { setTimeout } from 'node:timers/promises';
import type { Client } from '@temporalio/client';
import type { RunInput } from '../schemas/run-input.js';
import type { Decision, RunStatus } from '../schemas/run.js';
import { abortable } from './cluster.js';
import { listRuns, type RunFilter, type RunSummary } from './list.js';
import { startRetry, startRun } from './start.js';
import { describeRun, finalStatus, readStatus, runStateOf } from './status.js';
import { cancelRun, decide } from './steer.js';

export interface TriggerOptions extends Omit<RunInput, 'continues'> {
  /** Triggers of one DAG with one key make one run. The same key with another input is a `ConflictError`. */
  idempotencyKey?: string;
}

export interface WaitOptions {
  /** Ends the waiting, not the run. */
  signal?: AbortSignal;
  /** Called about once a second while the run is open. */
  onStatus?: (status: RunStatus) => void;
}

export interface Cupel {
  /** Starts a run. A worker checks it: an unknown DAG or a wrong param fails the run at once. */
  trigger(dag: string, options?: TriggerOptions): Promise<{ runId: string }>;
  /** Resolves when the run ends, however it does. */
  wait(runId: string, options?: WaitOptions): Promise<RunStatus>;
  status(runId: string): Promise<RunStatus>;
  /** Open runs first, then the latest to end. */
  list(filter?: RunFilter): Promise<RunSummary[]>;
  /** Resolves once the run has ended, which it does even with no worker. */
  cancel(runId: string): Promise<RunStatus>;
  /**
   * Runs again what did not succeed, on the file as it now is: the held tasks of an open run,
   * or the rest of an ended one as a new run. Gives the run that does it.
   */
  retry(runId: string, task?: string): Promise<{ runId: string }>;
  /** Skips a task that is held or awaits approval; without `task`, all such. */
  skip(runId: string, task?: string): Promise<{ runId: string }>;
  /** Lets a task that awaits approval go on; without `task`, all such. */
  approve(runId: string, task?: string): Promise<{ runId: string }>;
  close(): Promise<void>;
}

export function cupelOn(client: Client, taskQueue: string): Cupel {
  const answer = (decision: Decision) => async (runId: string, task?: string) => {
    const run = await describeRun(client, runId);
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
    cancel: (runId) => cancelRun(client, runId),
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
