import { openStore } from '../lake/open-store.js';
import type { RunStatus } from '../schemas/run.js';
import { runLogFolder } from '../worker/home.js';
import type { Settings } from '../worker/settings.js';
import { EXIT, type ExitCode } from './exit.js';
import { duration, taskReport } from './task-lines.js';
import {
  commandName,
  secondsSinceStart,
  print,
  printable,
  say,
  shellWord,
  shortPath,
  style,
} from './terminal.js';

/** Prints how a run ended, where things are, and what to try next. */
export function conclude(status: RunStatus, { home, lake }: Settings, json: boolean | undefined): ExitCode {
  const { runId, dag, state, tasks, notices = [] } = status;
  const entries = Object.entries(tasks);
  print(json ? JSON.stringify(status, null, 2) : `${taskReport(status)}\n`);

  const failed = entries.filter(([, task]) => task.state === 'failed').map(([id]) => id);
  const verdicts = {
    running: `${dag} is running.`,
    success: style.green(`${dag} succeeded in ${duration(secondsSinceStart())}.`),
    failed: style.red(
      failed.length > 0
        ? `${dag} failed at ${failed.join(', ')}.`
        : `${dag} failed: ${printable(status.error ?? '')}`,
    ),
    cancelled: style.yellow(`${dag} was cancelled.`),
  };
  say(verdicts[state]);
  for (const notice of notices) say(style.yellow(notice));

  const lastTable = entries.findLast(([, { rows }]) => rows !== null)?.[0].replace(/[^.]*-.*/, '\\"$&\\"');
  const again =
    status.engine === 'temporal' ? `give \`${commandName()} retry ${shellWord(runId)}\`` : 'run it again';
  const hints = [
    ['Tables', lastTable && shortPath(openStore(lake).locate(dag))],
    ['Logs', shortPath(runLogFolder(home, runId))],
    [
      'Next',
      state === 'success' && lastTable && `${commandName()} query ${dag} "from ${lastTable} limit 10"`,
    ],
    ['Next', state === 'failed' && `mend the cause and ${again}; finished tasks are kept`],
  ] as const;
  for (const [label, hint] of hints) if (hint) say(`  ${style.dim(label.padEnd(6))}  ${hint}`);
  return exitCodeOf(status);
}

/** Its DAG is unknown or its input wrong, so it never had tasks. */
export function wasRefused({ state, tasks }: RunStatus): boolean {
  return state === 'failed' && Object.keys(tasks).length === 0;
}

export function exitCodeOf(status: RunStatus): ExitCode {
  if (wasRefused(status)) return EXIT.invalid;
  return status.state === 'success' ? EXIT.success : EXIT.failed;
}
