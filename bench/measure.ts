import { execFile, spawn } from 'node:child_process';
import { once } from 'node:events';
import path from 'node:path';
import { text } from 'node:stream/consumers';
import { promisify } from 'node:util';
import type { RunStatus } from '../schemas/run.js';

export const root = path.resolve(import.meta.dirname, '../..');

export interface Measured {
  seconds: number;
  peakBytes: number;
  stdout: string;
}

const SAMPLE_EVERY_MS = 500;

/** Times a command from its start to its exit, and samples the memory of it and all that it starts. */
export async function measure(
  command: string,
  args: string[],
  env: NodeJS.ProcessEnv = {},
): Promise<Measured> {
  const started = performance.now();
  const child = spawn(command, args, { env: { ...process.env, ...env }, stdio: ['ignore', 'pipe', 'pipe'] });
  const ended = Promise.all([text(child.stdout), text(child.stderr), once(child, 'exit')]);
  const peakBytes = await peakBytesDuring(child.pid ?? -1, ended);
  const [stdout, stderr] = await ended;
  if (child.exitCode !== 0) throw new Error(`${command} ${args.join(' ')} failed:\n${stderr.slice(-3000)}`);
  return { seconds: (performance.now() - started) / 1000, peakBytes, stdout };
}

export async function peakBytesDuring(pid: number, work: Promise<unknown>): Promise<number> {
  let peakBytes = 0;
  const sample = async (): Promise<void> => void (peakBytes = Math.max(await treeBytes(pid), peakBytes));
  const timer = setInterval(() => void sample(), SAMPLE_EVERY_MS);
  await work.finally(() => clearInterval(timer));
  return peakBytes;
}

/** Resident memory, in which pages that processes share are counted for each. */
export async function treeBytes(pid: number): Promise<number> {
  const { stdout } = await promisify(execFile)('ps', ['-A', '-o', 'pid=,ppid=,rss=']);
  const all = stdout
    .trim()
    .split('\n')
    .map((line) => line.trim().split(/\s+/).map(Number));
  const below = (id?: number): number =>
    all.reduce((sum, [own, parent, kib = 0]) => sum + (own === id ? kib : parent === id ? below(own) : 0), 0);
  return below(pid) * 1024;
}

export async function measureRun(
  args: string[],
  env: NodeJS.ProcessEnv,
): Promise<Measured & { status: RunStatus }> {
  const measured = await measure(
    process.execPath,
    [path.join(root, 'bin/cupel.js'), 'run', ...args, '--json'],
    env,
  );
  return { ...measured, status: JSON.parse(measured.stdout) as RunStatus };
}
