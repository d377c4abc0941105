import { adviceOn } from '../advice.js';
import { EXIT, type ExitCode } from '../exit.js';
import { follow } from '../follow.js';
import { type JsonFlag, withRun } from '../operating.js';
import { exitCodeOf, wasRefused } from '../summary.js';
import { taskReport } from '../task-lines.js';
import { print, printable, say, style } from '../terminal.js';

export function status(given: string, { json, wait }: JsonFlag & { wait?: boolean }): Promise<ExitCode> {
  return withRun(given, async (runId, runs) => {
    const run = await (wait ? follow(runId, runs) : runs.cupel.status(runId));
    if (!run) return EXIT.interrupted;
    const { dag, state, interval, error, notices = [] } = run;
    const heading = `${style.bold(printable(runId))} (${printable(dag)}): ${state}`;
    const lines = [
      interval ? `${heading}, for ${interval.start}/${interval.end}` : heading,
      wasRefused(run) ? style.red(printable(error ?? '')) : taskReport(run),
    ];
    print(json ? JSON.stringify(run, null, 2) : lines.filter(Boolean).join('\n'));
    for (const line of [...notices.map((notice) => style.yellow(notice)), ...adviceOn(run)]) say(line);
    return wait ? exitCodeOf(run) : EXIT.success;
  });
}
