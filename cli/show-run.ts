// What a person sees of a `cupel run` on Temporal, whichever process works on it.
import type { RunStatus } from '../schemas/run.js';
import { commandName, say, style } from './terminal.js';
import { watch, type Watchable } from './watch.js';

export interface Beginning {
  runId: string;
  isPickedUp: boolean;
  /** In the web UI. */
  page?: string;
}

/** Gives undefined if it is interrupted. */
export async function showRun(
  { runId, isPickedUp, page }: Beginning,
  run: Watchable,
  interrupted: AbortSignal,
): Promise<RunStatus | undefined> {
  say(`${isPickedUp ? 'Picking up the interrupted run' : 'Run'} ${style.bold(runId)}`);
  if (page) say(style.dim(`Watch it at ${page}`));
  const status = await watch(run, interrupted);
  if (!status)
    say(
      `Interrupted. Give the same command again to go on, or end the run with: ${commandName()} cancel ${runId}`,
    );
  return status;
}
