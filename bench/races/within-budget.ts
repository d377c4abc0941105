import { measureRun, type Run, type Site } from '../cupel.js';
import { duration } from '../markdown.js';
import { tell } from '../race.js';

export interface BudgetedRun extends Run {
  peakBytes: number;
  /** The budget with which it finished, if that is not the one given. */
  raisedToGb?: number;
}

const REFUSAL = /Set CUPEL_MEMORY=(\d+)MB or more/;

/** Training that cannot fit is refused only once its table is built. The run then goes on with what it asks for. */
export async function runWithin(
  gigabytes: number,
  site: Site,
  file: string,
  params: Record<string, string>,
): Promise<BudgetedRun> {
  const isAnswer = (stdout: string): boolean => REFUSAL.test(stdout);
  const first = await measureRun({ ...site, memory: `${gigabytes}GB` }, file, { params, isAnswer });
  if (first.status.state === 'success') return first;

  const raisedToGb = Math.ceil(Number(REFUSAL.exec(JSON.stringify(first.status))![1]) / 1024);
  tell(`Training was refused after ${duration(first.seconds)}. Going on with ${raisedToGb} GB`);
  const second = await measureRun({ ...site, memory: `${raisedToGb}GB` }, file, { params });
  const finished = Object.entries(first.status.tasks).filter(([, { state }]) => state === 'success');
  return {
    raisedToGb,
    seconds: first.seconds + second.seconds,
    peakBytes: Math.max(first.peakBytes, second.peakBytes),
    status: { ...second.status, tasks: { ...second.status.tasks, ...Object.fromEntries(finished) } },
  };
}
