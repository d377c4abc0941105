import type { Client, WorkflowExecutionInfo } from '@temporalio/client';
import type { Interval } from '../schemas/run-input.js';
import type { RunState } from '../schemas/run.js';
import { POLL_WORKFLOW } from '../schemas/temporal.js';
import { InvalidCallError } from './errors.js';
import { checkDagName } from './run-id.js';
import { isCupels, memoOf, runStateOf } from './status.js';
import type { RunFilter, RunSummary } from './types.js';

const WORKFLOW_STATUSES: Record<RunState, string> = {
  running: "'Running'",
  success: "'Completed'",
  failed: "'Failed', 'TimedOut'",
  cancelled: "'Canceled', 'Terminated'",
};

export async function listRuns(client: Client, taskQueue: string, filter: RunFilter): Promise<RunSummary[]> {
  const { limit = 50 } = filter;
  if (!Number.isInteger(limit) || limit < 1)
    throw new InvalidCallError('limit', 'The limit must be a whole number above 0.');
  // Not left to the query, since a cluster need not know the search attributes for intervals.
  const isInInterval = overlapping(filter.interval);
  // A reset leaves several executions under one id, of which the first listed is the latest.
  const runs = new Map<string, RunSummary>();
  for await (const workflow of client.workflow.list({ query: queryOf(filter), pageSize: 200 })) {
    const run = summaryOf(workflow);
    if (isCupels(workflow, taskQueue) && !runs.has(run.runId) && isInInterval(run)) runs.set(run.runId, run);
    if (runs.size === limit) break;
  }
  return [...runs.values()];
}

function queryOf({ dag, state }: RunFilter): string {
  if (dag !== undefined) checkDagName(dag);
  const ofDag = dag ? `WorkflowType = '${dag}'` : `WorkflowType != '${POLL_WORKFLOW}'`;
  if (state === undefined) return ofDag;
  if (Object.hasOwn(WORKFLOW_STATUSES, state))
    return `${ofDag} AND ExecutionStatus IN (${WORKFLOW_STATUSES[state]})`;
  throw new InvalidCallError(
    'state',
    `The state must be one of ${Object.keys(WORKFLOW_STATUSES).join(', ')}.`,
  );
}

function overlapping(wanted?: Interval): (run: RunSummary) => boolean {
  if (!wanted) return () => true;
  const [start, end] = [instantOf(wanted.start), instantOf(wanted.end)];
  if (!(start < end))
    throw new InvalidCallError(
      'interval',
      'The interval must be two dates or times in ISO 8601, the earlier first.',
    );
  return ({ interval }) =>
    interval !== undefined && instantOf(interval.start) < end && instantOf(interval.end) > start;
}

/** In UTC unless it has an offset, where `Date` would take local time. */
function instantOf(text: string): number {
  return /^\d{4}-\d\d-\d\d/.test(text) ? Date.parse(/[T ][\d:.]+$/.test(text) ? `${text}Z` : text) : NaN;
}

function summaryOf(workflow: WorkflowExecutionInfo): RunSummary {
  const { tasks, input } = memoOf(workflow);
  return {
    runId: workflow.workflowId,
    dag: workflow.type,
    state: runStateOf(workflow),
    startedAt: workflow.startTime.toISOString(),
    endedAt: workflow.closeTime?.toISOString(),
    interval: tasks?.length ? input?.interval : undefined,
  };
}
