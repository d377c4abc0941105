// Starting runs: afresh, or as the retry of one that has ended.
import { createHash } from 'node:crypto';
import {
  type Client,
  defaultPayloadConverter,
  WorkflowExecutionAlreadyStartedError,
  type WorkflowExecutionDescription,
} from '@temporalio/client';
import type { RunInput } from '../schemas/run-input.js';
import { TRIGGER_MEMO, isPrivate } from '../schemas/temporal.js';
import { ConflictError, InvalidCallError } from './errors.js';
import { checkDagName, newRunId } from './run-id.js';
import { describeRun, memoOf, runStateOf } from './status.js';

export interface Start {
  dag: string;
  input: RunInput;
  taskQueue: string;
}

export async function startRun(client: Client, start: Start, key?: string): Promise<string> {
  checkDagName(start.dag);
  // JavaScript may pass the null of an absent header, which would make every trigger the same run.
  if (key !== undefined && (typeof key !== 'string' || key === ''))
    throw new InvalidCallError('idempotencyKey', 'An idempotency key must be text, and cannot be empty.');
  const runId = key === undefined ? newRunId(start.dag) : `${start.dag}-${digest({ key })}`;
  const { params = {}, select = [], force = false, ...rest } = start.input;
  const asked = digest({ params, select, force, ...rest, paramsFrom: undefined });
  const earlier = await startOnce(client, runId, start, { [TRIGGER_MEMO]: asked });
  if (earlier && earlier.memo?.[TRIGGER_MEMO] !== asked)
    throw new ConflictError(
      `This idempotency key started the run ${runId}, whose params or interval differ. Use another key.`,
    );
  return runId;
}

/** Retries have ids that follow from the run's, so that two asked for at once are one. */
export async function startRetry(
  client: Client,
  run: WorkflowExecutionDescription,
  sharedQueue: string,
): Promise<string> {
  const start = {
    dag: run.type,
    input: await inputOfRetry(client, run),
    taskQueue: isPrivate(run.taskQueue, run.workflowId) ? sharedQueue : run.taskQueue,
  };
  for (let count = 1; ; count++) {
    const runId = `${run.type}-retry-${digest({ of: run.runId, count })}`;
    const earlier = await startOnce(client, runId, start);
    if (!earlier || runStateOf(earlier) === 'running') return runId;
  }
}

export async function inputOfRetry(client: Client, run: WorkflowExecutionDescription): Promise<RunInput> {
  const { input } = memoOf(run);
  if (input?.continues) return input;

  // It ended before it had a Plan. Its time is kept all the same, since a cron's interval follows from that.
  const { history } = await client.workflowService.getWorkflowExecutionHistory({
    namespace: client.options.namespace,
    execution: { workflowId: run.workflowId, runId: run.runId },
    maximumPageSize: 1,
  });
  const payload = history?.events?.[0]?.workflowExecutionStartedEventAttributes?.input?.payloads?.[0];
  const given = payload && defaultPayloadConverter.fromPayload<RunInput | null>(payload);
  const tick = run.typedSearchAttributes.get({ name: 'TemporalScheduledStartTime', type: 'DATETIME' });
  return { continues: { key: run.runId, time: (tick ?? run.startTime).toISOString() }, ...given };
}

/** Gives the run that has this id already, if there is one. */
async function startOnce(
  client: Client,
  workflowId: string,
  { dag, input, taskQueue }: Start,
  memo?: Record<string, string>,
): Promise<WorkflowExecutionDescription | undefined> {
  try {
    await client.workflow.start(dag, {
      workflowId,
      taskQueue,
      args: [input],
      memo,
      workflowIdReusePolicy: 'REJECT_DUPLICATE',
    });
    return undefined;
  } catch (error) {
    if (error instanceof WorkflowExecutionAlreadyStartedError) return describeRun(client, workflowId);
    throw error;
  }
}

/** The order of an object's keys does not count. */
function digest(value: object): string {
  const text = JSON.stringify(value, (_, part: unknown) =>
    part && typeof part === 'object' && !Array.isArray(part)
      ? Object.fromEntries(Object.entries(part).sort(([a], [b]) => (a < b ? -1 : 1)))
      : part,
  );
  return createHash('sha256').update(text).digest('hex').slice(0, 20);
}
