// How a task's status reads in a terminal.
import { plural } from '../activities/wording.js';
import type { Progress, RunStatus, TaskState, TaskStatus } from '../schemas/run.js';
import { printable, style } from './terminal.js';

const MARKS: Record<TaskState, [string, (text: string) => string]> = {
  pending: ['·', style.dim],
  running: ['▸', style.cyan],
  held: ['‖', style.yellow],
  success: ['✓', style.green],
  cached: ['=', style.green],
  skipped: ['-', style.dim],
  failed: ['✗', style.red],
  upstream_failed: ['✗', style.dim],
  cancelled: ['✗', style.yellow],
};

const BAR_WIDTH = 16;

export const count = (value: number): string => value.toLocaleString('en-US');

export function duration(seconds: number): string {
  if (seconds < 59.95) return `${seconds.toFixed(1)}s`;
  const whole = Math.round(seconds);
  const [large, small, units] =
    whole < 3600 ? [whole / 60, whole % 60, 'ms'] : [whole / 3600, (whole % 3600) / 60, 'hm'];
  return `${Math.floor(large)}${units[0]} ${String(Math.floor(small)).padStart(2, '0')}${units[1]}`;
}

export function describeProgress({ done, total, unit, stage, secondsLeft }: Progress): string {
  const amount = unit ? `${count(done)} of ${count(total)} ${unit}` : `${Math.floor((100 * done) / total)}%`;
  const left = secondsLeft !== undefined && `${duration(secondsLeft).replace('.0s', 's')} left`;
  return [stage && printable(stage), total > 0 && amount, left].filter(Boolean).join(', ');
}

function bar({ done, total }: Progress): string {
  const filled = Math.round(BAR_WIDTH * Math.min(1, done / total));
  return total > 0 ? `${style.cyan('━'.repeat(filled))}${style.dim('─'.repeat(BAR_WIDTH - filled))} ` : '';
}

export function idWidth({ tasks }: RunStatus): number {
  return Math.max(0, ...Object.keys(tasks).map((id) => id.length));
}

export function taskLine(id: string, task: TaskStatus, width: number): string {
  const { state, rows, attempts, startedAt, progress } = task;
  const [mark, paint] = MARKS[state];
  const seconds = startedAt ? Math.max(0, Date.now() - Date.parse(startedAt)) / 1000 : task.seconds;
  const cells = [
    paint(mark),
    id.padEnd(width + 1),
    paint(state.padEnd(8)),
    (attempts > 0 ? duration(seconds) : '').padStart(7),
    rows !== null && plural(rows, 'row').replace(/\S+/, (digits) => digits.padStart(12)),
    progress && ` ${bar(progress)}${describeProgress(progress)}`,
    attempts > 1 && style.yellow(` attempt ${attempts}`),
  ];
  return cells.filter(Boolean).join(' ').trimEnd();
}

/** Every task, with its notes or its error beneath it. */
export function taskReport(status: RunStatus): string {
  const width = idWidth(status);
  const indent = (text: string): string => printable(text).replace(/^/gm, '    ');
  return Object.entries(status.tasks)
    .flatMap(([id, task]) => [
      taskLine(id, task, width),
      ...(task.notes ?? []).map(indent),
      ...(task.error ? [style.red(indent(task.error))] : []),
    ])
    .join('\n');
}
