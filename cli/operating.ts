// What the commands that operate runs share: the way to the runs, and finding one by a part of its id.
import fs from 'node:fs';
import type { Client } from '@temporalio/client';
import { connectTo } from '../client/cluster.js';
import { cupelOn } from '../client/cupel.js';
import type { Cupel } from '../client/types.js';
import { UnknownRunError } from '../client/errors.js';
import { describeRun } from '../client/status.js';
import { runningUp, type UpRecord } from '../client/up-record.js';
import { DEFAULT_TASK_QUEUE } from '../schemas/temporal.js';
import { runLogFolder } from '../worker/home.js';
import { hasDatabase } from '../worker/server/database.js';
import { readSettings, type Settings, UsageError } from '../worker/settings.js';
import { reachTemporal, type Temporal } from './temporal.js';

export interface JsonFlag {
  json?: boolean;
}

export interface Runs {
  cupel: Cupel;
  client: Client;
  temporal: Temporal;
  settings: Settings;
  up?: UpRecord;
}

/** Whether there is a server to ask. Merely looking must not make a home. */
export function hasHistory({ home }: Settings): boolean {
  return Boolean(process.env.TEMPORAL_ADDRESS) || hasDatabase(home);
}

export async function withRuns<Result>(use: (runs: Runs) => Promise<Result>): Promise<Result> {
  const settings = readSettings();
  if (!hasHistory(settings))
    throw new UsageError(
      `${settings.home} has no history of runs. Start \`cupel up\`, or set CUPEL_HOME or TEMPORAL_ADDRESS.`,
    );
  const up = runningUp(settings.home);
  const temporal = await reachTemporal(settings.home);
  try {
    const client = await connectTo(temporal.cluster);
    const cupel = cupelOn(client, process.env.CUPEL_TASK_QUEUE || up?.taskQueue || DEFAULT_TASK_QUEUE);
    return await use({ cupel, client, temporal, settings, up }).finally(() => cupel.close());
  } finally {
    await temporal.leave();
  }
}

export function withRun<Result>(
  given: string,
  use: (runId: string, runs: Runs) => Promise<Result>,
): Promise<Result> {
  return withRuns(async (runs) => use(await findRun(given, runs), runs));
}

const RECENT_RUNS = 1000;

async function findRun(given: string, { client, cupel, settings }: Runs): Promise<string> {
  if (given === '') throw new UsageError("A run's id cannot be empty.");
  try {
    return (await describeRun(client, given)).workflowId;
  } catch (error) {
    if (!(error instanceof UnknownRunError)) throw error;
    const recent = await cupel.list({ limit: RECENT_RUNS });
    const found = matchRun(
      given,
      recent.map(({ runId }) => runId),
    );
    if (found) return found;
    const hasLogs = fs.existsSync(runLogFolder(settings.home, given));
    throw hasLogs
      ? new UnknownRunError(`The server has no run ${given}. An in-process run leaves only its logs.`)
      : error;
  }
}

/** The one id that is `given`, or begins or ends with it. */
export function matchRun(given: string, ids: string[]): string | undefined {
  if (ids.includes(given)) return given;
  const fits = ids.filter((id) => id.startsWith(given) || id.endsWith(given));
  if (fits.length < 2) return fits[0];
  throw new UsageError(
    `"${given}" fits ${fits.length} runs, such as ${fits[0]} and ${fits[1]}. Give more of the id.`,
  );
}
