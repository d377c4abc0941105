// The one workflow. As the default export it serves every workflow type, so the type can be a DAG's name.
import * as temporal from '@temporalio/workflow';
import { type Plan, PLAN_FORMAT } from '../schemas/plan.js';
import type { RunInput, RunStatus, TaskStatus } from '../schemas/run.js';
import { COMPILE_ACTIVITY, RUN_MEMO, type RunMemo } from '../schemas/temporal.js';
import { detailsOf } from './details.js';
import { interpret } from './interpret.js';
import { ACTIVITY_OPTIONS, failureOf, temporalHost } from './temporal-host.js';

export default async function runDag(input?: RunInput | null): Promise<RunStatus> {
  const { workflowId, originalExecutionRunId, startTime } = temporal.workflowInfo();
  const plan = await pinPlan(input ?? {});
  const { dag, file, params, notices } = plan;
  const memo: RunMemo = { tasks: plan.tasks.map(({ id }) => id), notices };
  temporal.upsertMemo({ [RUN_MEMO]: memo });

  const statuses: Record<string, TaskStatus> = {};
  const host = temporalHost((id, status) => {
    statuses[id] = status;
    temporal.upsertMemo({ [id]: status });
    temporal.setCurrentDetails(detailsOf(plan, statuses));
  });
  const run = {
    id: workflowId,
    key: originalExecutionRunId,
    time: startTime.toISOString(),
    force: input?.force === true,
    dag,
    file,
    params,
  };
  const { state, error, tasks } = await interpret(plan, run, host);

  if (state === 'cancelled') throw new temporal.CancelledFailure('The run was cancelled.');
  if (error !== undefined) fail('RunFailed', error, memo);
  return { runId: workflowId, dag, engine: 'temporal', state, tasks };
}

/** The Plan is an activity's result, so history holds it, and no later edit to the file can upset a replay. */
async function pinPlan(input: RunInput): Promise<Plan> {
  const empty = { tasks: [], notices: [] };
  const options = { ...ACTIVITY_OPTIONS, retry: { maximumAttempts: 20, maximumInterval: '1s' } };
  const plan = await temporal
    .scheduleActivity<Plan>(COMPILE_ACTIVITY, [input], options)
    .catch((error: unknown) => {
      if (temporal.isCancellation(error)) throw error;
      fail('InvalidDag', failureOf(error).message, empty);
    });
  if (plan.format > PLAN_FORMAT)
    fail('InvalidDag', 'A newer Cupel compiled this run. Upgrade every worker.', empty);
  return plan;
}

function fail(type: string, error: string, memo: RunMemo): never {
  temporal.upsertMemo({ [RUN_MEMO]: { ...memo, error } });
  // The message is the whole story; a trace of the interpreter would only bury it.
  throw Object.assign(temporal.ApplicationFailure.nonRetryable(error, type), { stack: '' });
}
