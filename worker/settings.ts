import os from 'node:os';
import path from 'node:path';

/** A command was called wrongly, or the environment holds a value that makes no sense. */
export class UsageError extends Error {}

/** What the `CUPEL_*` variables say. Plain data, so it can be sent to other processes. */
export interface Settings {
  home: string;
  lake: string;
  /** A worker's budget, in bytes. */
  memory: number;
  threads: number;
}

const DEFAULT_MEMORY_SHARE = 0.6;
const MIN_MEMORY = 2 ** 28;

export function readSettings(env: NodeJS.ProcessEnv = process.env): Settings {
  const home = path.resolve(env.CUPEL_HOME || '.cupel');
  const machineMemory = Math.min(os.totalmem(), process.constrainedMemory() || Infinity);
  return {
    home,
    lake: path.resolve(env.CUPEL_LAKE || path.join(home, 'lake')),
    memory: env.CUPEL_MEMORY ? bytesOf(env.CUPEL_MEMORY) : Math.floor(machineMemory * DEFAULT_MEMORY_SHARE),
    threads: env.CUPEL_THREADS ? threadsOf(env.CUPEL_THREADS) : os.availableParallelism(),
  };
}

function bytesOf(size: string): number {
  const [, amount, unit = ''] = /^(\d+(?:\.\d+)?) ?([MGT])i?B?$/i.exec(size.trim()) ?? [];
  const bytes = Math.floor(Number(amount) * 1024 ** (2 + 'MGT'.indexOf(unit.toUpperCase())));
  if (bytes >= MIN_MEMORY) return bytes;
  throw new UsageError(`CUPEL_MEMORY must be a size of 256MB or more, such as 4GB, not "${size}".`);
}

function threadsOf(count: string): number {
  if (/^[1-9]\d*$/.test(count)) return Number(count);
  throw new UsageError(`CUPEL_THREADS must be a whole number above 0, not "${count}".`);
}
