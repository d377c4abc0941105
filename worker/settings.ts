import os from 'node:os';
import path from 'node:path';
import type { Lake } from '../lake/open-store.js';
import { isUrl } from '../lake/scheme.js';

/** A command was called wrongly, or the environment holds a value that makes no sense. */
export class UsageError extends Error {}

/** What the `CUPEL_*` variables say. Plain data, so it can be sent to other processes. */
export interface Settings {
  home: string;
  lake: Lake;
  /** A worker's budget, in bytes. */
  memory: number;
  threads: number;
}

const DEFAULT_MEMORY_SHARE = 0.6;
const MIN_MEMORY_MB = 256;
const DEFAULT_CACHE = '10GB';

export function readSettings(env: NodeJS.ProcessEnv = process.env): Settings {
  const home = path.resolve(env.CUPEL_HOME || '.cupel');
  const machineMemory = Math.min(os.totalmem(), process.constrainedMemory() || Infinity);
  return {
    home,
    lake: lakeOf(env, home),
    memory: env.CUPEL_MEMORY
      ? bytesOf('CUPEL_MEMORY', env.CUPEL_MEMORY, MIN_MEMORY_MB)
      : Math.floor(machineMemory * DEFAULT_MEMORY_SHARE),
    threads: env.CUPEL_THREADS ? threadsOf(env.CUPEL_THREADS) : os.availableParallelism(),
  };
}

function lakeOf(env: NodeJS.ProcessEnv, home: string): Lake {
  const root = env.CUPEL_LAKE || path.join(home, 'lake');
  if (!isUrl(root)) return { root: path.resolve(root) };
  // The message leaves the value out, as it may hold a password.
  if (!/^s3:\/\/[a-z\d][\w.-]*(\/[^@]*)?$/i.test(root))
    throw new UsageError('CUPEL_LAKE must be a folder, or s3://bucket/prefix with no port or password.');
  const bytes = bytesOf('CUPEL_CACHE_SIZE', env.CUPEL_CACHE_SIZE || DEFAULT_CACHE, 0);
  return { root, cache: { folder: path.join(home, 'cache'), bytes } };
}

function bytesOf(variable: string, size: string, leastMegabytes: number): number {
  const [, amount, unit = ''] = /^(\d+(?:\.\d+)?) ?([MGT])i?B?$/i.exec(size.trim()) ?? [];
  const bytes = Math.floor(Number(amount) * 1024 ** (2 + 'MGT'.indexOf(unit.toUpperCase())));
  if (bytes >= leastMegabytes * 2 ** 20) return bytes;
  throw new UsageError(
    `${variable} must be a size of ${leastMegabytes}MB or more, such as 4GB, not "${size}".`,
  );
}

function threadsOf(count: string): number {
  if (/^[1-9]\d*$/.test(count)) return Number(count);
  throw new UsageError(`CUPEL_THREADS must be a whole number above 0, not "${count}".`);
}
