// Steps keep their drafts and spills in folders named for the worker, so that a dead worker's can be told and cleared.
import { randomUUID } from 'node:crypto';
import fs from 'node:fs/promises';
import os from 'node:os';
import path from 'node:path';
import { fileNameOf, isStillThere } from './home.js';

export const TEND_EVERY_MS = 60_000;
/** Another host's processes cannot be seen, so its folders count as abandoned when nobody has touched them for this long. */
const UNTOUCHED_MS = 3_600_000;

const ownHost = (): string => fileNameOf(os.hostname());
const inUse = new Set<string>();
let toucher: NodeJS.Timeout | undefined;

export function newScratch(home: string): string {
  const folder = path.join(home, 'tmp', ownHost(), `${process.pid}-${randomUUID()}`);
  inUse.add(folder);
  toucher ??= setInterval(() => {
    for (const each of inUse) fs.utimes(each, new Date(), new Date()).catch(() => undefined);
  }, TEND_EVERY_MS).unref();
  return folder;
}

export function removeScratch(folder: string): Promise<void> {
  inUse.delete(folder);
  return fs.rm(folder, { recursive: true, force: true, maxRetries: 3 }).catch(() => undefined);
}

export async function clearAbandonedScratch(home: string): Promise<void> {
  const inside = (folder: string): Promise<string[]> => fs.readdir(folder).catch(() => []);
  for (const host of await inside(path.join(home, 'tmp'))) {
    for (const name of await inside(path.join(home, 'tmp', host))) {
      const folder = path.join(home, 'tmp', host, name);
      if (await isAbandoned(folder, host, parseInt(name, 10))) await removeScratch(folder);
    }
  }
}

async function isAbandoned(folder: string, host: string, pid: number): Promise<boolean> {
  // A container that restarts has the same process id as before.
  if (host === ownHost()) return pid === process.pid ? !inUse.has(folder) : !(await isStillThere(pid));
  const stats = await fs.stat(folder).catch(() => undefined);
  return stats !== undefined && Date.now() - stats.mtimeMs > UNTOUCHED_MS;
}
