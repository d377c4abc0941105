// Steps keep their drafts and spills in folders named for the worker, so that a dead worker's can be told and cleared.
import { randomUUID } from 'node:crypto';
import fs from 'node:fs/promises';
import os from 'node:os';
import path from 'node:path';
import { fileNameOf, isStillThere } from './home.js';

const scratchRoot = (home: string): string => path.join(home, 'tmp', fileNameOf(os.hostname()));

export function newScratch(home: string): string {
  return path.join(scratchRoot(home), `${process.pid}-${randomUUID()}`);
}

export function removeScratch(folder: string): Promise<void> {
  return fs.rm(folder, { recursive: true, force: true, maxRetries: 3 }).catch(() => undefined);
}

export async function clearAbandonedScratch(home: string): Promise<void> {
  for (const name of await fs.readdir(scratchRoot(home)).catch(() => [])) {
    if (!(await isStillThere(parseInt(name, 10)))) await removeScratch(path.join(scratchRoot(home), name));
  }
}
