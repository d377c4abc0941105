import { setTimeout as sleep } from 'node:timers/promises';
import { isOutage } from '../../lake/s3/request.js';
import { writeRecord } from '../../lake/store.js';
import type { Surroundings } from './open-task.js';

const PATIENCE_MS = 300_000;
const PAUSE_MS = 250;

/** Writes the record of finished work. It sits out an outage, since repeating the step would repeat the work. */
export async function writePatiently(surroundings: Surroundings, key: string, value: unknown): Promise<void> {
  for (const deadline = Date.now() + PATIENCE_MS; ;) {
    try {
      return await writeRecord(surroundings.store, key, value);
    } catch (error) {
      if (!isOutage(error) || Date.now() > deadline) throw error;
      // The task's timeout is for its work, which is over.
      surroundings.beginPart();
      surroundings.log.warn(`${(error as Error).message} Trying again.`);
      await sleep(PAUSE_MS);
    }
  }
}
