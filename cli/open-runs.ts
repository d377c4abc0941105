// Each `cupel run` leaves a claim in the home until its run ends. A claim whose process is gone marks an interrupted run.
import fs from 'node:fs';
import path from 'node:path';
import { ApplicationFailure, type Client, WorkflowNotFoundError } from '@temporalio/client';
import { globSync } from 'tinyglobby';
import { FAILURE_TYPES } from '../schemas/temporal.js';
import { isStillThere } from '../worker/home.js';

const CLAIM = /^(?<runId>[\w-]+)\.(?<purpose>\w+)\.(?<pid>\d+)$/;

export interface Claims {
  /** Takes over the interrupted run that has the same purpose, if there is one, and ends any other. */
  takeOver(client: Client): Promise<string | undefined>;
  claim(runId: string): void;
  drop(runId: string): void;
}

interface Claimant {
  pid: number;
  say: (line: string) => void;
}

/** `purpose` stands for the Plan and all else that the run was asked to do. */
export function claimsOn(home: string, dag: string, purpose: string, claimant: Claimant): Claims {
  const folder = path.join(home, 'open-runs', dag);
  fs.mkdirSync(folder, { recursive: true });
  // All is in the name, so that one rename takes a claim over, and only one taker can win.
  const own = (runId: string): string => path.join(folder, `${runId}.${purpose}.${claimant.pid}`);
  const drop = (runId: string): void => fs.rmSync(own(runId), { force: true });

  return {
    drop,
    claim: (runId) => fs.writeFileSync(own(runId), ''),
    async takeOver(client) {
      let taken: string | undefined;
      for (const name of fs.readdirSync(folder)) {
        const { runId, pid, purpose: theirs } = CLAIM.exec(name)?.groups ?? {};
        if (!runId || (await isAnothers(Number(pid), claimant))) continue;
        if (!taken && theirs === purpose) {
          if (!tryRename(path.join(folder, name), own(runId))) continue;
          if (await freeSteps(client, runId)) taken = runId;
          else drop(runId);
        } else {
          await end(client, runId, claimant);
          fs.rmSync(path.join(folder, name), { force: true });
        }
      }
      return taken;
    },
  };
}

/** Whether a `cupel run` is at work on a run, or was interrupted and may come back to it. */
export function isClaimed(home: string, runId: string): boolean {
  return globSync(`*/${runId}.*`, { cwd: path.join(home, 'open-runs') }).length > 0;
}

function tryRename(from: string, to: string): boolean {
  try {
    fs.renameSync(from, to);
    return true;
  } catch {
    return false;
  }
}

function unlessGone(error: unknown): undefined {
  if (error instanceof WorkflowNotFoundError) return undefined;
  throw error;
}

async function end(client: Client, runId: string, { say }: Claimant): Promise<void> {
  const reason = 'A newer run, with another definition or other params, took its place.';
  const ended = await client.workflow.getHandle(runId).terminate(reason).catch(unlessGone);
  if (ended)
    say(`Ended the interrupted run ${runId}, whose definition or params differ. Its finished work is kept.`);
}

/** Reports the dead worker's steps as lost, which spares waiting for their heartbeats to time out. False if the run has ended. */
async function freeSteps(client: Client, workflowId: string): Promise<boolean> {
  const description = await client.workflow.getHandle(workflowId).describe().catch(unlessGone);
  if (description?.status.name !== 'RUNNING') return false;
  const lost = Object.assign(ApplicationFailure.retryable('Its worker was killed.', FAILURE_TYPES.lost), {
    stack: '',
  });
  for (const { activityId, lastStartedTime } of description.raw.pendingActivities ?? []) {
    // It may time out by itself at this very moment, which is as good.
    if (activityId && lastStartedTime)
      await client.activity.fail({ workflowId, activityId }, lost).catch(() => undefined);
  }
  return true;
}

/** A restarted container gives its first process the id that the dead one had. */
async function isAnothers(pid: number, claimant: Claimant): Promise<boolean> {
  return pid !== claimant.pid && (await isStillThere(pid));
}
