import {
  type Client,
  defaultPayloadConverter,
  type WorkflowExecutionDescription,
  WorkflowFailedError,
} from '@temporalio/client';
import { PENDING, type Progress, type RunState, type RunStatus, type TaskStatus } from '../schemas/run.js';
import { RUN_MEMO, type RunMemo } from '../schemas/temporal.js';

const RUN_STATES: Record<string, RunState> = {
  RUNNING: 'running',
  COMPLETED: 'success',
  CANCELLED: 'cancelled',
  TERMINATED: 'cancelled',
};

export function runStateOf(workflowStatus: string): RunState {
  return RUN_STATES[workflowStatus] ?? 'failed';
}

/** One call to the server, which needs no worker. */
export async function readStatus(client: Client, runId: string): Promise<RunStatus> {
  const description = await client.workflow.getHandle(runId).describe();
  const memo = description.memo ?? {};
  const { tasks = [], notices, error, input } = (memo[RUN_MEMO] ?? {}) as Partial<RunMemo>;
  const state = runStateOf(description.status.name);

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
    interval: input?.interval,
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
      if (!(error instanceof WorkflowFailedError)) throw error;
    });
  return readStatus(client, runId);
}
