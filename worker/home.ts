// Where things are under CUPEL_HOME, beside the lake and the server.
import path from 'node:path';
import { digest } from '../lake/digest.js';
import { isRunning } from './server/processes.js';

/** Any Temporal client may choose a run's id, so it can hold what a file name cannot. */
export function fileNameOf(runId: string): string {
  const safe = runId.replace(/[^\w-]/g, '_').slice(0, 150);
  return safe === runId ? safe : `${safe}-${digest(runId).slice(0, 8)}`;
}

export function runLogFolder(home: string, runId: string): string {
  return path.join(home, 'logs', fileNameOf(runId));
}

export function taskLogFile(home: string, runId: string, task: string): string {
  return path.join(runLogFolder(home, runId), `${task}.log`);
}

export function workerLogFile(home: string): string {
  return path.join(home, 'logs', `worker-${new Date().toISOString().slice(0, 10)}.log`);
}

/** Whether the command that left its process id on something in the home may still be at work. */
export function isStillThere(pid: number): Promise<boolean> {
  return isRunning(pid, path.basename(process.argv0));
}
