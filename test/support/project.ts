import { type ChildProcess, spawn } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { afterAll, expect } from 'vitest';
import { root, tempFolder, writeFiles } from './files.js';

// A test that fails or times out must not leave its command running.
const started: ChildProcess[] = [];
afterAll(() => started.forEach((child) => child.kill('SIGKILL')));

/** A user's folder, in which tests call the real `cupel` command. Its DAG file is dag.yaml unless another is named. */
export function project(files: Record<string, string | Uint8Array> = {}, env: Record<string, string> = {}) {
  const folder = tempFolder(files);
  const home = path.join(folder, '.cupel');
  const inherited = Object.entries(process.env).filter(
    ([name]) => !/^(TEMPORAL_|CUPEL_(?!TEMPORAL_BIN))/.test(name),
  );

  const variables = () => ({ ...Object.fromEntries(inherited), ...env });

  /** Starts a command. `output` grows as it prints, and `ended` gives it with the exit code. */
  function start(...args: string[]) {
    const child = spawn(process.execPath, [path.join(root, 'bin/cupel.js'), ...args], {
      cwd: folder,
      env: variables(),
      stdio: ['ignore', 'pipe', 'pipe'],
    });
    started.push(child);
    const output = { stdout: '', stderr: '' };
    child.stdout.setEncoding('utf8').on('data', (text) => (output.stdout += text));
    child.stderr.setEncoding('utf8').on('data', (text) => (output.stderr += text));
    const ended = new Promise<typeof output & { code: number | null }>((resolve) =>
      child.on('close', (code) => resolve({ ...output, code })),
    );
    return { child, output, ended };
  }

  const cupel = (...args: string[]) => start(...args).ended;

  async function json(...args: string[]) {
    const { stdout, stderr } = await cupel(...args);
    if (!stdout) throw new Error(`cupel ${args.join(' ')} printed no result:\n${stderr}`);
    return JSON.parse(stdout);
  }

  const withFile = (args: string[]) => (args[0]?.endsWith('.yaml') ? args : ['dag.yaml', ...args]);

  return {
    folder,
    home,
    env,
    variables,
    start,
    cupel,
    json,
    write: (more: Record<string, string | Uint8Array>) => writeFiles(folder, more),
    read: (file: string) => fs.readFileSync(path.resolve(folder, file), 'utf8'),
    /** Runs in-process, which is quicker, and gives what `run --json` prints. */
    run: (...args: string[]) => json('run', ...withFile(args), '--json', '--in-process'),
    runOnTemporal: (...args: string[]) => json('run', ...withFile(args), '--json'),
    query: (sql: string, dag = 'dag.yaml') => json('query', dag, sql, '--format', 'json'),
    log: (run: { runId: string }, task: string) =>
      fs.readFileSync(path.join(home, 'logs', run.runId, `${task}.log`), 'utf8'),
  };
}

/** Each task's state, by id. */
export function states(run: { tasks: Record<string, { state: string }> }) {
  return Object.fromEntries(Object.entries(run.tasks).map(([id, { state }]) => [id, state]));
}

/** Fails with the run's own error, rather than with a bare state. */
export function succeeded<Run extends { state: string; error?: string }>(run: Run) {
  expect(run.error ?? run.state).toBe('success');
  return run;
}

export async function until<Value>(look: () => Value | Promise<Value>, seconds = 120) {
  for (const deadline = Date.now() + seconds * 1000; Date.now() < deadline; await setTimeout(25)) {
    const value = await look();
    if (value) return value;
  }
  throw new Error(`Still not true after ${seconds} s: ${look}`);
}
