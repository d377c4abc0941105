import type { Client, ScheduleDescription } from '@temporalio/client';
import { connectTo } from '../client/cluster.js';
import { suggest } from '../schemas/suggest.js';
import { readSchedule, type ScheduleRecord } from '../worker/schedules/record.js';
import { readSettings, UsageError } from '../worker/settings.js';
import { dagNameOf } from './dag-name.js';
import { reachTemporal } from './temporal.js';
import { commandName } from './terminal.js';

export interface ScheduledDag {
  client: Client;
  dag: string;
  description: ScheduleDescription;
  record: ScheduleRecord;
}

/** Calls `use` with a DAG's schedule, as `up` last gave it to the server. */
export async function withSchedule<Result>(
  nameOrFile: string,
  use: (scheduled: ScheduledDag) => Promise<Result>,
): Promise<Result> {
  const dag = dagNameOf(nameOrFile);
  const temporal = await reachTemporal(readSettings().home);
  let client: Client | undefined;
  try {
    client = await connectTo(temporal.cluster);
    const { description, record } = (await readSchedule(client, dag)) ?? {};
    if (description && record)
      return await Promise.race([use({ client, dag, description, record }), temporal.lost]);
    const others: string[] = [];
    for await (const { scheduleId } of client.schedule.list()) others.push(scheduleId);
    throw new UsageError(
      `${dag} has no schedule. It gets one from its file's schedule key, while ${commandName()} up runs.${suggest(dag, others)}`,
    );
  } finally {
    await client?.connection.close();
    await temporal.leave();
  }
}
