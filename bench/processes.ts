import { type ChildProcessByStdio, spawn } from 'node:child_process';
import { once } from 'node:events';
import type { Readable } from 'node:stream';
import { text } from 'node:stream/consumers';
import { setTimeout } from 'node:timers/promises';
import { familyOf, withPeak } from './memory.js';

export interface Command {
  argv: string[];
  env?: NodeJS.ProcessEnv;
  /** Whether its stderr is passed on. Otherwise only a failure shows it. */
  isLoud?: boolean;
  /** Whether a command that exited with an error has still given an answer. */
  isAnswer?: (stdout: string) => boolean;
}

export interface Ended {
  seconds: number;
  stdout: string;
}

const STOP_WITHIN_MS = 20_000;
const READY_WITHIN_MS = 600_000;

interface Started {
  child: ChildProcessByStdio<null, Readable, Readable>;
  /** Gives the exit code. */
  exited: Promise<unknown>;
  failure: (what: string) => Error;
}

function start({ argv, env, isLoud }: Command): Started {
  const [program = '', ...args] = argv;
  const child = spawn(program, args, { env: { ...process.env, ...env }, stdio: ['ignore', 'pipe', 'pipe'] });
  let lastWords = '';
  for (const stream of [child.stdout, child.stderr])
    stream.on('data', (chunk) => (lastWords = (lastWords + String(chunk)).slice(-4000)));
  if (isLoud) child.stderr.pipe(process.stderr);
  const interrupt = (): void => void child.kill('SIGINT');
  process.once('exit', interrupt);
  return {
    child,
    exited: once(child, 'exit')
      .then(([code]: unknown[]) => code)
      .finally(() => process.off('exit', interrupt)),
    failure: (what) => new Error(`${argv.join(' ')} ${what}:\n${lastWords}`),
  };
}

async function finish(
  { isAnswer }: Command,
  { child, exited, failure }: Started,
  since: number,
): Promise<Ended> {
  const [stdout, [code, until]] = await Promise.all([
    text(child.stdout),
    exited.then((code) => [code, performance.now()] as const),
  ]);
  if (code !== 0 && !isAnswer?.(stdout)) throw failure('failed');
  return { seconds: (until - since) / 1000, stdout };
}

/** Times a command from its start to its exit. */
export function time(command: Command): Promise<Ended> {
  const since = performance.now();
  return finish(command, start(command), since);
}

/** Also samples the memory of the command and all that it starts, which would disturb a very short one. */
export function measure(command: Command): Promise<Ended & { peakBytes: number }> {
  const since = performance.now();
  const started = start(command);
  return withPeak(started.child.pid ?? -1, finish(command, started, since));
}

/** Starts a service, calls `use` once it has printed `ready`, and then stops it with all that it started. */
export async function serving<Result>(
  command: Command,
  ready: string,
  use: (pid: number) => Promise<Result>,
): Promise<Result> {
  const { child, exited, failure } = start(command);
  const died = exited.then(() => Promise.reject(failure('ended early')));
  const isReady = new Promise<boolean>((resolve) => {
    for (const stream of [child.stdout, child.stderr])
      stream.on('data', (chunk) => String(chunk).includes(ready) && resolve(true));
  });
  try {
    if (!(await Promise.race([isReady, died, setTimeout(READY_WITHIN_MS, false, { ref: false })])))
      throw failure('did not get ready');
    const using = use(child.pid!).catch((error: Error) => {
      throw failure(`was running at this failure: ${error.message}\nIts last output`);
    });
    return await Promise.race([using, died]);
  } finally {
    const family = await familyOf(child.pid ?? -1);
    child.kill('SIGINT');
    await Promise.race([exited, setTimeout(STOP_WITHIN_MS, 0, { ref: false })]);
    for (const { id } of family) {
      try {
        process.kill(id, 'SIGKILL');
      } catch {
        // It has ended, as it should.
      }
    }
  }
}
