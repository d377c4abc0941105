// A backfill keeps no state: what is left to do is read from the runs that the server has.
import {
  type Client,
  WorkflowExecutionAlreadyStartedError,
  type WorkflowExecutionInfo,
  WorkflowFailedError,
} from '@temporalio/client';
import type { Interval, RunInput } from '../../schemas/run-input.js';
import { RUN_MEMO, type RunMemo } from '../../schemas/temporal.js';

/** One interval of a backfill. */
export interface Slot {
  interval: Interval;
  /** Of the run that it has, or else of the one that it will get. */
  runId: string;
  state: 'due' | 'running' | 'done';
}

const keyOf = ({ start, end }: Interval): string => `${start}/${end}`;

/** A run has no memo until it is compiled. */
const inputOf = ({ memo }: Pick<WorkflowExecutionInfo, 'memo'>): RunInput | undefined =>
  (memo?.[RUN_MEMO] as RunMemo | undefined)?.input;

/** Finds each slot's run, whatever started it. With `rerun`, one that succeeded does not count. */
export async function withTheirRuns(
  client: Client,
  dag: string,
  slots: Slot[],
  rerun: boolean,
): Promise<Slot[]> {
  const states = rerun ? `'Running'` : `'Running', 'Completed'`;
  const found = new Map<string, WorkflowExecutionInfo>();
  for await (const run of client.workflow.list({
    query: `WorkflowType = '${dag}' and ExecutionStatus in (${states})`,
  })) {
    const input = inputOf(run);
    // A run of selected tasks leaves its interval unfinished.
    const key = input?.interval ? keyOf(input.interval) : run.workflowId;
    if (!input?.select?.length && !(found.has(key) && run.closeTime)) found.set(key, run);
  }
  return slots.map((slot) => {
    const run = found.get(keyOf(slot.interval)) ?? found.get(slot.runId);
    return run ? { ...slot, runId: run.workflowId, state: run.closeTime ? 'done' : 'running' } : slot;
  });
}

export interface SlotOptions {
  dag: string;
  taskQueue: string;
  params: RunInput['params'];
  rerun: boolean;
}

/** A slot's id is the one that the schedule would give, so the server refuses a double even in a race. */
export async function startSlot(
  client: Client,
  slot: Slot,
  { dag, taskQueue, params, rerun }: SlotOptions,
): Promise<void> {
  const { runId, interval } = slot;
  try {
    await client.workflow.start(dag, {
      workflowId: runId,
      workflowIdReusePolicy: rerun ? 'ALLOW_DUPLICATE' : 'ALLOW_DUPLICATE_FAILED_ONLY',
      taskQueue,
      args: [{ params, interval } satisfies RunInput],
    });
  } catch (error) {
    if (!(error instanceof WorkflowExecutionAlreadyStartedError)) throw error;
    // Under an earlier cron, the same tick ended another interval.
    const holder = client.workflow.getHandle(runId);
    const theirs = inputOf(await holder.describe())?.interval;
    if (!theirs || keyOf(theirs) === keyOf(interval)) return;
    await holder.result().catch((failure: unknown) => {
      if (!(failure instanceof WorkflowFailedError)) throw failure;
    });
    await startSlot(client, slot, { dag, taskQueue, params, rerun: true });
  }
}
