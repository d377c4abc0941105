import fs from 'node:fs';
import path from 'node:path';
import { isAlive } from './queues.js';

export const UP_FORMAT = 1;

/** What `cupel up` keeps in its home's up.json while it runs. */
export interface UpRecord {
  format: number;
  pid: number;
  temporal: string;
  namespace: string;
  taskQueue: string;
  ui?: string;
  api: string;
  folder: string;
}

/** Undefined unless `cupel up` is running in this home. One that was killed leaves its file behind. */
export function runningUp(home: string): UpRecord | undefined {
  try {
    const record = JSON.parse(fs.readFileSync(path.join(home, 'up.json'), 'utf8')) as UpRecord;
    return isAlive(record.pid) ? record : undefined;
  } catch {
    return undefined;
  }
}
