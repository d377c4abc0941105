// Keeps a folder's Temporal Schedules as its files say.
import {
  type Backfill,
  type Client,
  ScheduleNotFoundError,
  type ScheduleOptions,
  type ScheduleOverlapPolicy,
} from '@temporalio/client';
import { digest } from '../../lake/digest.js';
import { readRecord, type Store, writeRecord } from '../../lake/store.js';
import type { Plan } from '../../schemas/plan.js';
import type { RunInput } from '../../schemas/run-input.js';
import type { PlanSchedule } from '../../schemas/schedule.js';
import type { Entry } from '../catalog.js';
import { latestPeriod, preview, readSchedule, SCHEDULE_FORMAT, type ScheduleRecord } from './record.js';
import { NUDGE_MS, specOf } from './spec.js';
import { startWhatIsDue, versionsOf } from './triggers.js';

export interface SyncOptions {
  client: Client;
  lake: Store;
  taskQueue: string;
  /** Names the folder. A schedule of any other owner is never touched. */
  owner: string;
  tell: (news: string) => void;
}

/** The server deletes a schedule that has had nothing to do for a week, so the lake has a copy of its record. */
const copyKey = (dag: string): string => `${dag}/_work/schedule.json`;

/** Gives the chore that does it. One DAG's trouble does not hold up the others: all are thrown together at the end. */
export function scheduleKeeper(options: SyncOptions): (entries: Entry[]) => Promise<void> {
  const { client, lake, taskQueue, owner, tell } = options;
  /** The folder's schedules, each with the digest that this process gave it, if it has. */
  const own = new Map<string, string | undefined>();
  let hasListed = false;

  async function keep(plan: Plan, definition: PlanSchedule): Promise<void> {
    const { dag, file } = plan;
    const wanted = digest(definition, file, plan.description, taskQueue, new Date().getUTCFullYear());
    if (own.get(dag) !== wanted) {
      const record = { format: SCHEDULE_FORMAT, file, definition, digest: wanted };
      tell(`${dag} ${preview(definition, await deploy(plan, record, options))}`);
      own.set(dag, wanted);
    }
    if (!definition.after && definition.catchup !== 'latest') return;

    const { description, record } = (await readSchedule(client, dag)) ?? {};
    if (!description || !record) return void own.delete(dag);
    // The server applies an update some time after it has accepted it.
    if (record.digest !== wanted) return;
    const seen = await startWhatIsDue(client, lake, { description, record });
    if (seen === record.seen) return;
    if (definition.after) await writeRecord(lake, copyKey(dag), { ...record, seen });
    await client.schedule
      .getHandle(dag)
      .update(({ state }) => ({ ...temporalScheduleOf(plan, { ...record, seen }, taskQueue), state }));
  }

  async function remove(dag: string): Promise<void> {
    try {
      await client.schedule.getHandle(dag).delete();
      tell(`${dag} is no longer scheduled`);
    } catch (error) {
      if (!(error instanceof ScheduleNotFoundError)) throw error;
    }
    await lake.remove(copyKey(dag));
    own.delete(dag);
  }

  return async (entries) => {
    for await (const { scheduleId, memo } of hasListed ? [] : client.schedule.list())
      if (memo?.cupelFolder === owner) own.set(scheduleId, undefined);
    hasListed = true;

    const troubles: string[] = [];
    for (const dag of new Set([...entries.map((entry) => entry.dag), ...own.keys()])) {
      const entry = entries.find((each) => each.dag === dag);
      const plan = entry?.good?.plan;
      try {
        if (plan?.schedule) await keep(plan, plan.schedule);
        // A file that has never compiled says nothing about its schedule.
        else if (own.has(dag) && (plan || !entry)) await remove(dag);
      } catch (error) {
        const { message, cause } = error as Error;
        troubles.push(
          `The schedule of ${dag}: ${message}${cause instanceof Error ? ` (${cause.message})` : ''}`,
        );
      }
    }
    if (troubles.length > 0) throw new Error(troubles.join('\n'));
  };
}

/** Creates or updates one schedule, and tells whether it is paused. */
async function deploy(
  plan: Plan,
  record: Omit<ScheduleRecord, 'seen'>,
  { client, lake, taskQueue, owner }: SyncOptions,
): Promise<boolean> {
  const { definition } = record;
  const stored = await readSchedule(client, plan.dag);
  const theirs = stored?.description.memo?.cupelFolder as string | undefined;
  if (stored && theirs !== owner)
    throw new Error(
      `${theirs ? 'another folder' : 'something else'} has a schedule of that name, so this one is not applied. Rename the DAG, or delete that schedule in the web UI.`,
    );
  if (stored?.record?.digest === record.digest) {
    await writeRecord(lake, copyKey(plan.dag), stored.record);
    return stored.description.state.paused;
  }

  // What happened before the schedule asked about it starts no run.
  const causeOf = ({ after, catchup }: PlanSchedule): string => digest(after, catchup);
  const earlier = stored?.record ?? (await readRecord<ScheduleRecord>(lake, copyKey(plan.dag)));
  const goesOn = earlier !== undefined && causeOf(earlier.definition) === causeOf(definition);
  // A new schedule's count of missed ticks starts afresh.
  const seen =
    goesOn && (stored || definition.after)
      ? earlier.seen
      : definition.after
        ? await versionsOf(lake, definition.after)
        : String(stored?.description.info.numActionsMissedCatchupWindow ?? 0);
  const schedule = temporalScheduleOf(plan, { ...record, seen }, taskQueue);

  let { paused } = definition;
  if (!stored) {
    // Any other cron that is gone was lost with its server, and has missed ticks since.
    const wasDropped = goesOn && Date.parse(earlier.definition.end ?? '') <= Date.now();
    const state = {
      paused,
      backfill: paused || wasDropped ? undefined : backlogOf(definition, schedule.spec.startAt),
    };
    await client.schedule.create({ ...schedule, scheduleId: plan.dag, memo: { cupelFolder: owner }, state });
  } else {
    await client.schedule.getHandle(plan.dag).update(({ state }) => {
      // The file decides only when its `paused` changes, so that `pause` and `resume` outlast other edits.
      if (paused === stored.record?.definition.paused) paused = state.paused;
      return { ...schedule, state: { paused, note: state.note } };
    });
  }
  await writeRecord(lake, copyKey(plan.dag), { ...record, seen });
  return paused;
}

function temporalScheduleOf(
  { dag, description }: Plan,
  record: ScheduleRecord,
  taskQueue: string,
): Pick<ScheduleOptions, 'spec' | 'action' | 'policies'> {
  const { definition } = record;
  return {
    spec: specOf(definition, new Date().getUTCFullYear()),
    action: {
      type: 'startWorkflow',
      workflowType: dag,
      workflowId: dag,
      taskQueue,
      args: [{ params: definition.params } satisfies RunInput],
      memo: { schedule: record },
      staticSummary: description?.slice(0, 150),
    },
    policies: {
      overlap: definition.overlap.toUpperCase() as ScheduleOverlapPolicy,
      catchupWindow: definition.catchup === 'all' ? '3650 days' : '1 minute',
    },
  };
}

/** The ticks that a new schedule owes, for a `start` in the past. */
function backlogOf(definition: PlanSchedule, firstTick: Date | undefined): Backfill[] | undefined {
  const latest = latestPeriod(definition, Date.now());
  if (!firstTick || !latest || definition.catchup === 'none') return undefined;
  const start = definition.catchup === 'all' ? firstTick : new Date(latest.end);
  return [{ start, end: new Date(latest.end + NUDGE_MS) }];
}
