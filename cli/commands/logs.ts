import fs from 'node:fs';
import path from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { firstFew } from '../../activities/wording.js';
import { UnknownRunError } from '../../client/errors.js';
import { OPEN_TASK_STATES, type RunStatus } from '../../schemas/run.js';
import { suggest } from '../../schemas/suggest.js';
import { runLogFolder } from '../../worker/home.js';
import { readSettings, UsageError } from '../../worker/settings.js';
import { adviceOn, patiently } from '../advice.js';
import { loggedTasks, type LogLine, logReader } from '../log-reader.js';
import { hasHistory, matchRun, withRun } from '../operating.js';
import { print, printable, say, style } from '../terminal.js';

const LOOK_EVERY_MS = 300;

export async function logs(
  given: string,
  task: string | undefined,
  { follow }: { follow?: boolean },
): Promise<void> {
  const settings = readSettings();
  const { home } = settings;
  // The server knows best which run is meant, but an in-process run has only its files.
  const onServer = hasHistory(settings) && (follow || !fs.existsSync(runLogFolder(home, given)));
  try {
    if (onServer)
      return await withRun(given, (runId, { cupel }) =>
        showLogs(runLogFolder(home, runId), task, () => cupel.status(runId), follow),
      );
  } catch (error) {
    if (!(error instanceof UnknownRunError)) throw error;
  }
  const folder = findFolder(home, given);
  checkTask(task, loggedTasks(folder));
  show(logReader(folder, task)(), task);
  if (follow) say('An in-process run cannot be followed. These are its logs so far.');
}

function findFolder(home: string, given: string): string {
  const own = runLogFolder(home, given);
  const parent = path.dirname(own);
  if (given && fs.existsSync(own)) return own;
  const names = fs.existsSync(parent) ? fs.readdirSync(parent).filter((name) => !name.endsWith('.log')) : [];
  const name = given && matchRun(given, names);
  if (!name) throw new UnknownRunError(`There is no run ${given} in ${home}.`);
  return path.join(parent, name);
}

async function showLogs(
  folder: string,
  task: string | undefined,
  look: () => Promise<RunStatus>,
  follow = false,
): Promise<void> {
  const read = logReader(folder, task);
  const settled = patiently();
  let advised: string[] = [];
  let ran: string[] = [];
  // Once a reader such as `head` has gone, there is nobody to follow for.
  for (; process.stdout.writable; await setTimeout(LOOK_EVERY_MS)) {
    const status = await look();
    const ids = Object.keys(status.tasks);
    if (ids.length > 0) checkTask(task, [...ids, ...loggedTasks(folder)]);
    show(read(), task);
    ran = ids.filter((id) => ['success', 'cached', 'failed'].includes(status.tasks[id]?.state ?? ''));
    const { state = 'pending' } = status.tasks[task ?? ''] ?? {};
    if (!follow || status.state !== 'running' || !OPEN_TASK_STATES.some((open) => open === state)) break;
    const advice = adviceOn(settled(status));
    for (const each of advice) if (!advised.includes(each)) say(each);
    advised = advice;
  }
  const logged = loggedTasks(folder);
  const absent = ran.filter((id) => (task ?? id) === id && !logged.includes(id));
  const advice =
    'Each worker logs to its own CUPEL_HOME: give this command there, or collect what --json-logs prints.';
  if (logged.length === 0) say(`There are no logs of this run in ${folder}. ${advice}`);
  else if (absent.length > 0) say(`${folder} has no logs of ${firstFew(absent)}. ${advice}`);
  else if (process.env.TEMPORAL_ADDRESS)
    say('Steps that workers with another CUPEL_HOME did are logged there.');
}

function checkTask(task: string | undefined, known: string[]): void {
  if (task !== undefined && !known.includes(task))
    throw new UsageError(`The run has no log of ${task}.${suggest(task, known)}`);
}

function show(lines: LogLine[], only?: string): void {
  for (const { task, text } of lines) print(`${only ? '' : `${style.cyan(task)} `}${printable(text)}`);
}
