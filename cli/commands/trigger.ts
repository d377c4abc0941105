import { setTimeout } from 'node:timers/promises';
import type { RunStatus } from '../../schemas/run.js';
import { UsageError } from '../../worker/settings.js';
import { adviceOn, patiently } from '../advice.js';
import { dagNameOf } from '../dag-name.js';
import { EXIT, type ExitCode } from '../exit.js';
import { announce, seeThrough } from '../follow.js';
import { type InputFlags, inputOf } from '../input-flags.js';
import { type JsonFlag, type Runs, withRuns } from '../operating.js';
import { wasRefused } from '../summary.js';
import { print, printable, say } from '../terminal.js';

interface TriggerFlags extends InputFlags, JsonFlag {
  idempotencyKey?: string;
  wait?: boolean;
}

export function trigger(nameOrFile: string, flags: TriggerFlags): Promise<ExitCode> {
  const dag = dagNameOf(nameOrFile);
  const input = inputOf(flags);
  return withRuns(async (runs) => {
    const { runId } = await runs.cupel.trigger(dag, { ...input, idempotencyKey: flags.idempotencyKey });

    const status = await onceChecked(runId, runs);
    if (wasRefused(status))
      throw new UsageError(printable(status.error ?? `The run ${runId} could not start.`));
    announce(runId, runs);
    if (flags.wait) return seeThrough(runId, runs, flags);
    adviceOn(status).forEach((advice) => say(advice));
    print(flags.json ? JSON.stringify({ runId }) : runId);
    return EXIT.success;
  });
}

/** A worker that is there but has no room may take much longer, and the run is safe without us. */
const CHECK_MS = 30_000;

/** Waits until a worker has accepted or refused the run, or is plainly not coming. */
async function onceChecked(runId: string, { cupel }: Runs): Promise<RunStatus> {
  const settled = patiently();
  for (const deadline = Date.now() + CHECK_MS; ; await setTimeout(100)) {
    const status = await cupel.status(runId);
    const isChecked = status.state !== 'running' || Object.keys(status.tasks).length > 0;
    if (isChecked || settled(status).unservedQueues || Date.now() > deadline) return status;
  }
}
