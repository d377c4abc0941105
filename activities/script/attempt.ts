// Runs a script once, in a process of its own, and serves its requests.
import { randomUUID } from 'node:crypto';
import path from 'node:path';
import { fileURLToPath } from 'node:url';
import { scanTable } from '../../lake/scan.js';
import { quoteText } from '../../lake/sql-text.js';
import { AttemptError, type Task, TaskError } from '../operator.js';
import { startProgram } from '../program.js';
import type { Checkpoints } from './checkpoints.js';
import type { Answer, Launch, Request, ScriptMessage, Spooled } from './protocol.js';

const MAIN = fileURLToPath(new URL('main.js', import.meta.url));

/** Gives what the script yielded after its last checkpoint. */
export async function attemptScript(task: Task, launch: Launch, checkpoints: Checkpoints): Promise<Spooled> {
  const { child, ended } = startProgram(task, process.execPath, ['--enable-source-maps', MAIN], {
    stdio: ['ignore', 'pipe', 'pipe', 'ipc'],
  });
  const copies = new Map<string, string>();
  let rest: Spooled | undefined;
  let failure: Error | undefined;

  async function serve(request: Request): Promise<Answer> {
    if (request.kind === 'failed') throw new (request.permanent ? TaskError : AttemptError)(request.message);
    if (request.kind === 'read') {
      if (!copies.has(request.table)) copies.set(request.table, await copyOf(task, String(request.table)));
      return { file: copies.get(request.table) };
    }
    if (request.kind === 'checkpoint') await checkpoints.save(request.spooled, request.state);
    if (request.kind === 'done') rest = request.spooled;
    return {};
  }

  // If the process is gone, `ended` says why.
  const tell = (message: Launch | Answer): void => void child.send(message, () => undefined);
  let served = Promise.resolve();
  child.on('message', (message: ScriptMessage) => {
    if (message.kind === 'progress') return task.progress({ done: message.done, total: message.total });
    served = served
      .then(async () => (failure ? undefined : tell(await serve(message))))
      .catch((error: Error) => {
        failure = error;
        child.kill('SIGKILL');
      });
  });
  tell(launch);

  const { account } = await ended;
  await served;
  if (failure) throw failure;
  if (!rest) throw new AttemptError(`The script did not finish. Its process ${account}`);
  return rest;
}

/** Through DuckDB, so that every batch has all the table's columns, whatever its files have. */
async function copyOf(task: Task, table: string): Promise<string> {
  const rows = await scanTable(task.store, task.input(table));
  const file = path.join(task.scratch, `${randomUUID()}.parquet`);
  await (await task.session()).run(`copy (${rows}) to ${quoteText(file)} (format parquet)`);
  return file;
}
