// What an open run needs from a person.
import type { RunStatus } from '../schemas/run.js';
import { commandName, printable, shellWord, style } from './terminal.js';

export function adviceOn({ runId, engine, tasks, unservedQueues = [] }: RunStatus): string[] {
  // No command can reach such a run.
  if (engine === 'in-process') return [];
  const decisions = Object.entries(tasks).flatMap(([id, { awaits }]) => {
    const commands = awaits?.map((decision) => `  ${commandName()} ${decision} ${shellWord(runId)} ${id}`);
    return commands ? [[`${id} waits for one of these:`, ...commands].join('\n')] : [];
  });
  const workers = unservedQueues.map((queue) => {
    const remedy = queue.endsWith(`/${runId}`)
      ? `Its \`cupel run\` has stopped: give that command again, or \`${commandName()} cancel ${runId}\`.`
      : 'The run goes on once `cupel up` or `cupel worker` serves it.';
    return `No worker is polling the queue ${queue}. ${remedy}`;
  });
  return [...decisions, ...workers].map((advice) => style.yellow(printable(advice)));
}

/** A worker that has just started takes a moment to poll. */
const PATIENCE_MS = 2000;

/** For a series of looks at one run: leaves a missing worker out until it has been missing for a while. */
export function patiently(): (status: RunStatus) => RunStatus {
  let missingSince: number | undefined;
  return (status) => {
    missingSince = status.unservedQueues ? (missingSince ?? Date.now()) : undefined;
    const isNews = missingSince !== undefined && Date.now() - missingSince >= PATIENCE_MS;
    return isNews ? status : { ...status, unservedQueues: undefined };
  };
}
