// Following a run that another process works on.
import type { RunStatus } from '../schemas/run.js';
import { EXIT, type ExitCode } from './exit.js';
import type { JsonFlag, Runs } from './operating.js';
import { conclude } from './summary.js';
import { runPage } from './temporal.js';
import { commandName, say, shellWord, style } from './terminal.js';
import { interruption, watch } from './watch.js';

export function announce(runId: string, { temporal }: Runs): void {
  say(`Run ${style.bold(runId)}`);
  const page = runPage(temporal, runId);
  if (page) say(style.dim(`Watch it at ${page}`));
}

/** Gives undefined after Ctrl-C, which leaves the run alone. */
export async function follow(runId: string, { cupel, temporal }: Runs): Promise<RunStatus | undefined> {
  const leaving = new AbortController();
  const ended = Promise.race([cupel.wait(runId, { signal: leaving.signal }), temporal.lost]);
  const status = await watch({ status: () => cupel.status(runId), ended }, interruption()).finally(() =>
    leaving.abort(),
  );
  if (!status) say(`The run goes on. End it with: ${commandName()} cancel ${shellWord(runId)}`);
  return status;
}

/** Ends as `cupel run` does. */
export async function seeThrough(runId: string, runs: Runs, { json }: JsonFlag): Promise<ExitCode> {
  const status = await follow(runId, runs);
  return status ? conclude(status, runs.settings, json) : EXIT.interrupted;
}
