import { plural } from '../activities/wording.js';
import type { RunStatus } from '../schemas/run.js';
import { adviceOn } from './advice.js';
import { describeProgress, duration, idWidth, taskLine } from './task-lines.js';
import { isTerminal, printable, say, style } from './terminal.js';

export interface ProgressView {
  show(status: RunStatus): void;
  close(): void;
}

export async function progressView(): Promise<ProgressView> {
  return isTerminal ? liveView() : lineView();
}

/** A block that is redrawn in place. */
async function liveView(): Promise<ProgressView> {
  const { createLogUpdate } = await import('log-update');
  const draw = createLogUpdate(process.stderr, { showCursor: true });
  return {
    show(status) {
      const all = Object.entries(status.tasks);
      const advice = adviceOn(status).flatMap((each) => each.split('\n'));
      const room = Math.max(3, (process.stderr.rows || 24) - 4 - advice.length);
      const shown =
        all.length <= room
          ? all
          : all.filter(([, { state }]) => ['running', 'held', 'failed'].includes(state)).slice(0, room);
      const ended = all.filter(([, { state }]) => !['running', 'held', 'pending'].includes(state)).length;
      const lines = shown.map(([id, task]) => taskLine(id, task, idWidth(status)));
      draw(
        [
          ...lines,
          ...(shown === all ? [] : [style.dim(`${ended} of ${all.length} tasks have ended`)]),
          ...advice,
        ].join('\n'),
      );
    },
    close: () => draw.clear(),
  };
}

const PROGRESS_LINE_EVERY_MS = 5000;

/** A plain line for each change, as suits a pipe or a log file. */
function lineView(): ProgressView {
  const said = new Map<string, { key: string; at: number }>();
  let advised: string[] = [];
  return {
    show(status) {
      for (const [id, { state, attempts, rows, seconds, error, progress }] of Object.entries(status.tasks)) {
        const key = `${state} ${attempts}`;
        const last = said.get(id);
        const isDue = progress && Date.now() - (last?.at ?? 0) >= PROGRESS_LINE_EVERY_MS;
        if (state === 'pending' || (last?.key === key && !isDue)) continue;
        said.set(id, { key, at: Date.now() });
        const details = [
          rows !== null && plural(rows, 'row'),
          state !== 'running' && attempts > 0 && duration(seconds),
          progress && describeProgress(progress),
          attempts > 1 && `attempt ${attempts}`,
          error && printable(error.split('\n')[0] ?? ''),
        ].filter(Boolean);
        say(`${id}: ${[state, ...details].join(', ')}`);
      }
      const advice = adviceOn(status);
      for (const each of advice) if (!advised.includes(each)) say(each);
      advised = advice;
    },
    close: () => undefined,
  };
}
