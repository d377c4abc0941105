// The runs that Temporal cannot start unaided: after a table's new version, and for the latest of the missed ticks.
import { type Client, WorkflowExecutionAlreadyStartedError, WorkflowNotFoundError } from '@temporalio/client';
import { openPublished } from '../../lake/delta-log.js';
import { digest } from '../../lake/digest.js';
import type { Store } from '../../lake/store.js';
import type { RunInput } from '../../schemas/run-input.js';
import type { PlanSchedule } from '../../schemas/schedule.js';
import { latestPeriod, runIdOf, type StoredSchedule } from './record.js';
import { firingOf } from './spec.js';

/** Stands for the tables' versions as they now are. A table's id tells a rebuilt one from its namesake. */
export async function versionsOf(lake: Store, tables: string[]): Promise<string> {
  const snapshots = await Promise.all(tables.map((table) => openPublished(lake, table)));
  return digest(snapshots.map((snapshot) => snapshot && [snapshot.id, snapshot.version])).slice(0, 12);
}

/**
 * Starts the run that is due, if any, and gives the record's next `seen`.
 * A run's id comes from its cause, so doing this twice, after a crash or on two machines, starts one run.
 */
export async function startWhatIsDue(
  client: Client,
  lake: Store,
  { description, record }: Required<StoredSchedule>,
): Promise<string> {
  const { scheduleId: dag, action, state } = description;
  const { after, params } = record.definition;
  if (!after) return answerMissedTicks(client, { description, record });
  const seen = await versionsOf(lake, after);
  if (seen === record.seen || state.paused) return seen;
  if (!(await Promise.all(after.map((table) => openPublished(lake, table)))).every(Boolean)) return seen;

  // Versions that come during its own run make one more run, and so do several tables of one upstream run.
  const writers = after.map((table) => table.split('.')[0] ?? '');
  const awaited = [dag, ...writers.filter((writer, index) => writers.indexOf(writer) !== index)];
  const query = `ExecutionStatus = 'Running' and WorkflowType in (${awaited.map((name) => `'${name}'`).join(', ')})`;
  if ((await client.workflow.count(query)).count > 0) return record.seen;
  if (seen !== (await versionsOf(lake, after))) return record.seen;
  await client.workflow
    .start(dag, {
      workflowId: `${dag}-after-${seen}`,
      workflowIdReusePolicy: 'REJECT_DUPLICATE',
      taskQueue: action.taskQueue,
      args: [{ params } satisfies RunInput],
    })
    .catch((error: unknown) => {
      if (!(error instanceof WorkflowExecutionAlreadyStartedError)) throw error;
    });
  return seen;
}

async function answerMissedTicks(
  client: Client,
  { description, record }: Required<StoredSchedule>,
): Promise<string> {
  const { scheduleId: dag, state, info } = description;
  const [counted, answered] = record.seen.split(' ').map(Number);
  if (counted === info.numActionsMissedCatchupWindow) return record.seen;
  // The server may count the same ticks again, while the run for them still waits and so cannot be found.
  const tick = latestPeriod(record.definition, Date.now())?.end;
  if (tick !== undefined && tick !== answered && !state.paused)
    await runTick(client, dag, record.definition, tick);
  return `${info.numActionsMissedCatchupWindow} ${tick ?? 0}`;
}

async function runTick(
  client: Client,
  dag: string,
  { cron, overlap }: PlanSchedule,
  tick: number,
): Promise<void> {
  try {
    await client.workflow.getHandle(runIdOf(dag, cron!, tick)).describe();
  } catch (error) {
    if (!(error instanceof WorkflowNotFoundError)) throw error;
    // Through the schedule, so that its rule on overlap holds. But an older tick that waits must not push this one out.
    const firing = new Date(firingOf(cron!, tick));
    await client.schedule
      .getHandle(dag)
      .backfill({ start: firing, end: firing, overlap: overlap === 'buffer_one' ? 'BUFFER_ALL' : undefined });
  }
}
