// Acting on a run that is open.
import { setTimeout } from 'node:timers/promises';
import { type Client, type WorkflowExecutionDescription, WorkflowNotFoundError } from '@temporalio/client';
import type { Decision, RunStatus } from '../schemas/run.js';
import { ConflictError, InvalidCallError } from './errors.js';
import { isServed } from './queues.js';
import { describeRun, runStateOf, statusOf } from './status.js';

/** Answers one task, or all that wait for this decision. */
export async function decide(
  client: Client,
  run: WorkflowExecutionDescription,
  decision: Decision,
  task?: string,
): Promise<void> {
  const status = statusOf(run);
  const { runId, state, tasks } = status;
  const ids = Object.keys(tasks);
  if (task !== undefined && ids.length > 0 && !ids.includes(task))
    throw new InvalidCallError('task', `The run ${runId} has no task ${task}. It has ${ids.join(', ')}.`);
  const ended = new ConflictError(
    `The run ${runId} has ended, so no task of it is waiting for "${decision}".`,
  );
  if (state !== 'running') throw ended;

  const asking = ids.filter((id) => (task ?? id) === id && tasks[id]?.awaits?.includes(decision));
  if (asking.length === 0) throw new ConflictError(whyNotAsking(status, decision, task));
  for (const id of asking)
    if (!(await whileOpen(client.workflow.getHandle(runId).signal(decision, id)))) throw ended;
}

function whyNotAsking({ runId, tasks }: RunStatus, decision: Decision, task?: string): string {
  if (task === undefined)
    return `The run ${runId} is still open, and none of its tasks is waiting for "${decision}".`;
  const { state = 'pending', awaits } = tasks[task] ?? {};
  const instead = awaits
    ? `It waits for ${awaits.map((each) => `"${each}"`).join(' or ')}.`
    : `Its state is ${state}.`;
  return `${task} is not waiting for "${decision}". ${instead}`;
}

/** How long a run may be without a worker, such as one that is restarting, before it is ended for it. */
const GRACE_MS = 3000;

/** A worker stops the run's tasks and sends its `notify`. With no worker, the server ends the run. */
export async function cancelRun(client: Client, run: WorkflowExecutionDescription): Promise<RunStatus> {
  const runId = run.workflowId;
  const handle = client.workflow.getHandle(runId);
  if (runStateOf(run) === 'running') await whileOpen(handle.cancel());
  for (let served = Date.now(); runStateOf(run) === 'running'; run = await describeRun(client, runId)) {
    if (await isServed(client, run.taskQueue)) served = Date.now();
    else if (Date.now() - served > GRACE_MS)
      await whileOpen(handle.terminate('It was cancelled, and had no worker.'));
    await setTimeout(200);
  }
  const status = statusOf(run);
  if (status.state !== 'cancelled')
    throw new ConflictError(`The run ${runId} has already ended: ${status.state}.`);
  return status;
}

/** False if the run ended before the call reached it. */
async function whileOpen(call: Promise<unknown>): Promise<boolean> {
  try {
    await call;
    return true;
  } catch (error) {
    if (error instanceof WorkflowNotFoundError) return false;
    throw error;
  }
}
