// The commands that change the course of a run.
import { isServed } from '../../client/queues.js';
import { describeRun, memoOf, runStateOf } from '../../client/status.js';
import type { Decision } from '../../schemas/run.js';
import { isPrivate } from '../../schemas/temporal.js';
import { adviceOn } from '../advice.js';
import { EXIT, type ExitCode } from '../exit.js';
import { announce, seeThrough } from '../follow.js';
import { type JsonFlag, type Runs, withRun } from '../operating.js';
import { print, printable, say } from '../terminal.js';

export function retry(given: string, task: string | undefined, flags: JsonFlag): Promise<ExitCode> {
  return withRun(given, async (runId, runs) => {
    const run = await describeRun(runs.client, runId);
    if (task !== undefined || runStateOf(run) === 'running') return answer('retry', runId, task, runs, flags);

    const { file, input } = memoOf(run);
    const hasWorker = !isPrivate(run.taskQueue, runId) && (await isServed(runs.client, run.taskQueue));
    if (file && input && !hasWorker) {
      const { runHere } = await import('../run-here.js');
      return runHere(file, input, flags);
    }
    const next = await runs.cupel.retry(runId);
    announce(next.runId, runs);
    return seeThrough(next.runId, runs, flags);
  });
}

export function skip(given: string, task: string | undefined, flags: JsonFlag): Promise<ExitCode> {
  return withRun(given, (runId, runs) => answer('skip', runId, task, runs, flags));
}

export function approve(given: string, task: string | undefined, flags: JsonFlag): Promise<ExitCode> {
  return withRun(given, (runId, runs) => answer('approve', runId, task, runs, flags));
}

export function cancel(given: string, { json }: JsonFlag): Promise<void> {
  return withRun(given, async (runId, { cupel }) => {
    const status = await cupel.cancel(runId);
    if (json) print(JSON.stringify(status, null, 2));
    say(`Cancelled ${printable(runId)}. Its finished work is kept.`);
  });
}

async function answer(
  decision: Decision,
  runId: string,
  task: string | undefined,
  { cupel }: Runs,
  { json }: JsonFlag,
): Promise<ExitCode> {
  const result = await cupel[decision](runId, task);
  if (json) print(JSON.stringify(result));
  say(printable(`Sent "${decision}" to ${task ?? 'the waiting tasks'} of ${runId}.`));
  for (const advice of adviceOn({ ...(await cupel.status(runId)), tasks: {} })) say(advice);
  return EXIT.success;
}
