// The runs that Temporal cannot start unaided: after a table's new version, and for the latest of the missed ticks.
import { type Client, WorkflowExecutionAlreadyStartedError, WorkflowNotFoundError } from '@temporalio/client';
import { openPublished } from '../../lake/delta-log.js';
import { digest } from '../../lake/digest.js';
import type { Store } from '../../lake/store.js';
import type { RunInput } from '../../schemas/run-input.js';
import { latestPeriod, runIdOf, type ScheduleRecord, type StoredSchedule } from './record.js';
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
  const { scheduleId: dag, action, state, info } = description;
  const { after, params } = record.definition;
  const seen = after ? await versionsOf(lake, after) : String(info.numActionsMissedCatchupWindow);
  if (seen === record.seen || state.paused) return seen;
  // A tick that waits has no run to be found yet. It may be the latest, or push that one out.
  if (!after && Number(description.raw.info?.bufferSize) > 0) return record.seen;
  if (!after) return runLatestTick(client, dag, record).then(() => seen);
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

async function runLatestTick(client: Client, dag: string, { definition }: ScheduleRecord): Promise<void> {
  const period = latestPeriod(definition, Date.now());
  if (!period || !definition.cron) return;
  try {
    await client.workflow.getHandle(runIdOf(dag, definition.cron, period.end)).describe();
  } catch (error) {
    if (!(error instanceof WorkflowNotFoundError)) throw error;
    // Through the schedule, so that its rule on overlap holds.
    const firing = new Date(firingOf(definition.cron, period.end));
    await client.schedule.getHandle(dag).backfill({ start: firing, end: firing });
  }
}
