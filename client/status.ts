import {
  type Client,
  defaultPayloadConverter,
  type WorkflowExecutionDescription,
  type WorkflowExecutionInfo,
  WorkflowFailedError,
  WorkflowNotFoundError,
} from '@temporalio/client';
import { PENDING, type Progress, type RunState, type RunStatus, type TaskStatus } from '../schemas/run.js';
import { POLL_WORKFLOW, RUN_MEMO, type RunMemo } from '../schemas/temporal.js';
import { UnknownRunError } from './errors.js';
import { unservedQueues } from './queues.js';

const STATES: Record<string, RunState> = {
  RUNNING: 'running',
  COMPLETED: 'success',
  CANCELLED: 'cancelled',
  TERMINATED: 'cancelled',
};

export function runStateOf({ status }: Pick<WorkflowExecutionInfo, 'status'>): RunState {
  return STATES[status.name] ?? 'failed';
}

/** Empty until a worker has taken the run up. */
export function memoOf({ memo }: Pick<WorkflowExecutionInfo, 'memo'>): Partial<RunMemo> {
  return memo?.[RUN_MEMO] ?? {};
}

/** A namespace may hold other applications' workflows too. */
export function isCupels(run: Pick<WorkflowExecutionInfo, 'memo' | 'taskQueue'>, taskQueue: string): boolean {
  return memoOf(run).tasks !== undefined || `${run.taskQueue}/`.startsWith(`${taskQueue}/`);
}

export async function describeRun(client: Client, runId: string): Promise<WorkflowExecutionDescription> {
  try {
    const description = await client.workflow.getHandle(runId).describe();
    if (description.type !== POLL_WORKFLOW) return description;
  } catch (error) {
    if (!(error instanceof WorkflowNotFoundError)) throw error;
  }
  throw new UnknownRunError(`There is no run ${runId}.`);
}

/** Asks only the server, so it needs no worker. */
export async function readStatus(client: Client, runId: string): Promise<RunStatus> {
  const description = await describeRun(client, runId);
  const status = statusOf(description);
  const unserved = status.state === 'running' ? await unservedQueues(client, description) : [];
  return unserved.length > 0 ? { ...status, unservedQueues: unserved } : status;
}

export function statusOf(description: WorkflowExecutionDescription): RunStatus {
  const { workflowId: runId, memo = {} } = description;
  const { tasks = [], notices, error, input } = memoOf(description);
  const state = runStateOf(description);

  function taskStatus(id: string): TaskStatus {
    const status = (memo[id] as TaskStatus | undefined) ?? PENDING;
    if (!['pending', 'running', 'held'].includes(status.state)) return status;
    // A terminated run had no chance to say how its tasks ended.
    if (state !== 'running')
      return { ...status, state: 'cancelled', startedAt: undefined, progress: undefined, awaits: undefined };
    return { ...status, progress: status.progress ?? heartbeatOf(description, id) };
  }

  const statuses = Object.fromEntries(tasks.map((id) => [id, taskStatus(id)]));
  return {
    runId,
    dag: description.type,
    engine: 'temporal',
    state,
    error,
    // The input of a refused run may be anything.
    interval: tasks.length > 0 ? input?.interval : undefined,
    notices,
    tasks: statuses,
  };
}

function heartbeatOf({ raw }: WorkflowExecutionDescription, task: string): Progress | undefined {
  const activity = raw.pendingActivities?.find(({ activityType }) => activityType?.name === task);
  const payload = activity?.heartbeatDetails?.payloads?.[0];
  return payload ? defaultPayloadConverter.fromPayload<Progress | undefined>(payload) : undefined;
}

/** Waits for a run to end, however it does. */
export async function finalStatus(client: Client, runId: string): Promise<RunStatus> {
  await client.workflow
    .getHandle(runId)
    .result()
    .catch((error: unknown) => {
      if (!(error instanceof WorkflowFailedError || error instanceof WorkflowNotFoundError)) throw error;
    });
  return readStatus(client, runId);
}
