import * as temporal from '@temporalio/workflow';
import { PLAN_FORMAT } from '../schemas/plan.js';
import type { RunInput } from '../schemas/run-input.js';
import type { RunStatus } from '../schemas/run.js';
import { dagsOf } from '../schemas/step.js';
import {
  type CompileRequest,
  type CompileResult,
  INTERVAL_ATTRIBUTES,
  RUN_MEMO,
  type RunMemo,
  type RunSinks,
} from '../schemas/temporal.js';
import { compile, replyTo } from './activities.js';
import { listenForDecisions } from './decisions.js';
import { contextOf, interpret, notify } from './interpret.js';
import { statusBoard } from './status-board.js';
import { temporalHost } from './temporal-host.js';

export async function runWorkflow(given: RunInput | null | undefined): Promise<RunStatus> {
  const { workflowId, originalExecutionRunId, startTime, typedSearchAttributes } = temporal.workflowInfo();
  const decision = listenForDecisions();
  const input = given ?? {};
  const { key, time } = input.continues ?? { key: originalExecutionRunId, time: startTime.toISOString() };
  const tick = typedSearchAttributes
    .get({ name: 'TemporalScheduledStartTime', type: 'DATETIME' })
    ?.toISOString();
  const request: CompileRequest = { input, time, tick };

  const { plan, searchable } = await pinPlan(request);
  const { dag, file, interval, notices } = plan;
  const memo: RunMemo = {
    tasks: plan.tasks.map(({ id }) => id),
    notices,
    file,
    input: { ...input, interval, continues: { key, time } },
  };
  temporal.upsertMemo({ [RUN_MEMO]: memo });
  if (interval && searchable) {
    const ends = ['start', 'end'] as const;
    temporal.upsertSearchAttributes(
      ends.map((end) => ({
        key: { name: INTERVAL_ATTRIBUTES[end], type: 'KEYWORD' as const },
        value: interval[end],
      })),
    );
  }

  const { report, post } = statusBoard(plan);
  const run = contextOf(plan, { id: workflowId, key, time });
  const ending = await interpret(plan, run, temporalHost(request, { report, decision }));
  post();
  const trouble = await temporal.CancellationScope.nonCancellable(() =>
    notify(plan, run, ending, temporalHost(request, { report, decision })),
  );
  temporal.proxySinks<RunSinks>().run.ended(dagsOf(plan, plan.tasks), workflowId, time, ending.state);

  const { state, error, tasks } = ending;
  if (error !== undefined || trouble.length > 0)
    temporal.upsertMemo({ [RUN_MEMO]: { ...memo, error, notices: [...notices, ...trouble] } });
  if (state === 'cancelled') throw new temporal.CancelledFailure('The run was cancelled.');
  if (error !== undefined) throw runFailure('RunFailed', error);
  return { runId: workflowId, dag, engine: 'temporal', state, interval, tasks };
}

/** The Plan is an activity's result, so history holds it, and no later edit to the file can upset a replay. */
async function pinPlan(request: CompileRequest): Promise<CompileResult> {
  function refuse(error: string): never {
    temporal.upsertMemo({
      [RUN_MEMO]: { tasks: [], notices: [], input: request.input, error } satisfies RunMemo,
    });
    throw runFailure('InvalidRun', error);
  }
  const compiled = await compile(request).catch((error: unknown) => {
    if (temporal.isCancellation(error)) throw error;
    refuse(replyTo(error).failure?.message ?? '');
  });
  if (compiled.plan.format > PLAN_FORMAT) refuse('A newer Cupel compiled this run. Upgrade every worker.');
  return compiled;
}

function runFailure(type: string, message: string): Error {
  // The message is the whole story; a trace of the interpreter would only bury it.
  return Object.assign(temporal.ApplicationFailure.nonRetryable(message, type), { stack: '' });
}
