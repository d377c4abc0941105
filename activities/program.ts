// Runs a user's program for a task: in the DAG file's folder, with the task's `env`, and its output in the log.
import { type ChildProcess, spawn, type SpawnOptions } from 'node:child_process';
import { once } from 'node:events';
import { createInterface } from 'node:readline';
import { type Task, TaskError } from './operator.js';
import { endTree, newMark, runningNow } from './process-tree.js';

export interface Program {
  child: ChildProcess;
  /** Settles when the program and all that it started have ended. */
  ended: Promise<Ending>;
}

export interface Ending {
  succeeded: boolean;
  /** Follows the program's name: how it ended, and its last lines. */
  account: string;
}

const CREDENTIAL = /^(TEMPORAL_(API_KEY|TLS_CLIENT_\w+|GRPC_META_\w+|CODEC_AUTH)|CUPEL_API_TOKEN)$/;
const LAST_LINES = 10;
const LAST_CHARACTERS = 1200;
/** How long to wait for the end of the output, which a process that cannot be killed may hold open. */
const DRAIN_MS = 2000;

export function startProgram(task: Task, command: string, args: string[], options: SpawnOptions): Program {
  const [mark, older] = [newMark(), runningNow()];
  const child = spawn(command, args, {
    stdio: ['ignore', 'pipe', 'pipe'],
    ...options,
    cwd: task.folder,
    env: { ...withoutCredentials(process.env), ...variablesOf(task), [mark]: '1' },
    // A session of its own, so that a command's `kill 0` does not reach the step.
    detached: process.platform !== 'win32',
  });

  const last: string[] = [];
  const outputs = [child.stdout, child.stderr].flatMap((output) => output ?? []);
  for (const input of outputs) {
    createInterface({ input, crlfDelay: Infinity }).on('line', (line) => {
      task.log.info(line);
      if (line.trim() && last.push(line) > LAST_LINES) last.shift();
    });
  }
  const closed = new Promise((resolve) => child.once('close', resolve));

  async function ending(): Promise<Ending> {
    const [code, signal] = (await once(child, 'exit')) as [number | null, string | null];
    endTree(child.pid!, mark, older);
    const timer = setTimeout(() => outputs.forEach((output) => output.destroy()), DRAIN_MS);
    await closed;
    clearTimeout(timer);

    // Whole lines only: a cut could leave half a secret, which would no longer be recognised.
    while (last.length > 1 && last.join('\n').length > LAST_CHARACTERS) last.shift();
    const how = signal ? `was killed by ${signal}` : `exited with code ${code}`;
    return { succeeded: code === 0, account: last.length > 0 ? `${how}:\n${last.join('\n')}` : `${how}.` };
  }
  return { child, ended: ending() };
}

/** They are the worker's own. A task that needs one names it under `env`, which also hides it in logs. */
function withoutCredentials(env: NodeJS.ProcessEnv): NodeJS.ProcessEnv {
  return Object.fromEntries(Object.entries(env).filter(([name]) => !CREDENTIAL.test(name)));
}

function variablesOf({ definition }: Task): Record<string, string> {
  const variables = Object.entries(definition.env ?? {}).map(([name, value]: [string, unknown]) => {
    const text = typeof value === 'string' ? value : JSON.stringify(value);
    if (text.includes('\0')) throw new TaskError(`env.${name} holds a NUL character, which no variable can.`);
    return [name, text] as const;
  });
  return Object.fromEntries(variables);
}
