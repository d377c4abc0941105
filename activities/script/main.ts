// The process in which one attempt at a script runs. Whatever the script does to it ends with it.
import { once } from 'node:events';
import { createRequire, register } from 'node:module';
import path from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { TaskError } from '../operator.js';
import type { ScriptContext } from './context.js';
import type { Answer, Launch, Request, ScriptMessage } from './protocol.js';
import { isArrow, openSpool } from './spool.js';

const PROGRESS_EVERY_MS = 200;
const OWN_FOLDER = fileURLToPath(new URL('../..', import.meta.url));

const [launch] = (await once(process, 'message')) as [Launch];
const folder = process.cwd();
const spool = openSpool(launch.scratch, launch.layout);
const send: (message: ScriptMessage) => void = process.send!.bind(process);
const waiting: ((answer: Answer) => void)[] = [];
let nextProgress = 0;

function ask(request: Request): Promise<Answer> {
  process.channel?.ref();
  send(request);
  return new Promise((resolve) => waiting.push(resolve));
}

const context: ScriptContext = {
  values: launch.values,
  state: launch.state,
  async *batches(table) {
    const [{ file }, { readBatches }] = await Promise.all([
      ask({ kind: 'read', table }),
      import('../../lake/arrow.js'),
    ]);
    yield* readBatches(file!);
  },
  async checkpoint(state = null) {
    await ask({ kind: 'checkpoint', state: JSON.stringify(state), spooled: spool.take() });
  },
  log: (...parts) => console.log(...parts),
  progress(done, total) {
    if (Date.now() < nextProgress && done < total) return;
    nextProgress = Date.now() + PROGRESS_EVERY_MS;
    send({ kind: 'progress', done, total });
  },
};

async function runScript(): Promise<void> {
  const { file, code } = launch;
  const url = pathToFileURL(file).href;
  register('./hooks.js', import.meta.url, { data: { url, code } });
  // A CommonJS script has been compiled into a module, which lacks these.
  Object.assign(globalThis, {
    require: createRequire(file),
    __filename: file,
    __dirname: path.dirname(file),
  });
  const { default: main } = (await import(url)) as { default?: (context: ScriptContext) => unknown };
  if (typeof main !== 'function')
    throw new TaskError(`${path.relative(folder, file)} must have a function as its default export.`);

  const result = await main(context);
  if (Array.isArray(result) || isArrow(result)) await spool.add(result);
  else if (isIterable(result)) for await (const rows of withReturned(result)) await spool.add(rows);
  else if (result !== undefined && result !== null) await spool.add(result);
}

/** A loop would drop the rows that a generator returns. */
async function* withReturned(batches: AsyncIterable<unknown>): AsyncIterable<unknown> {
  const last: unknown = yield* batches;
  if (last !== undefined && last !== null) yield last;
}

function isIterable(value: unknown): value is AsyncIterable<unknown> {
  return (
    typeof value === 'object' && value !== null && (Symbol.asyncIterator in value || Symbol.iterator in value)
  );
}

/** Tells the step how it went, once the output has left. Timers and open sockets do not keep the script alive. */
async function end(request: Request): Promise<never> {
  await Promise.all(
    [process.stdout, process.stderr].map((output) => new Promise((done) => output.write('', done))),
  );
  await ask(request);
  process.exit();
}

function fail(error: unknown): Promise<never> {
  if (error instanceof TaskError) return end({ kind: 'failed', message: error.message, permanent: true });
  console.error(error);
  const { stack, permanent } = Object(error) as { stack?: unknown; permanent?: unknown };
  const message = `${placeOf(String(stack))}: ${String(error)}`;
  return end({ kind: 'failed', message, permanent: permanent === true });
}

/** The innermost frame that is in the user's own files. */
function placeOf(stack: string): string {
  const frames = stack.matchAll(/^ +at (?:async )?(?:.*? \()?((?:file:|\/|\w:\\).*):(\d+:\d+)\)?$/gm);
  for (const [, where = '', position] of frames) {
    const file = where.startsWith('file:') ? fileURLToPath(where) : where;
    if (!file.startsWith(OWN_FOLDER) && !file.split(path.sep).includes('node_modules'))
      return `${path.relative(folder, file)}:${position}`;
  }
  return path.relative(folder, launch.file);
}

process.on('message', (answer: Answer) => {
  waiting.shift()?.(answer);
  // Otherwise a script that waits for what can never happen would hang, rather than fail.
  if (waiting.length === 0) process.channel?.unref();
});
process.channel?.unref();
process.on('disconnect', () => process.exit(1));
process.on('uncaughtException', (error) => void fail(error));
await runScript().then(() => end({ kind: 'done', spooled: spool.take() }), fail);
