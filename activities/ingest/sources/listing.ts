// A local file that one worker lists may be read by another, from its own copy of the folder.
import fs from 'node:fs/promises';
import os from 'node:os';
import { digest } from '../../../lake/digest.js';
import { OtherCopy, type Task } from '../../operator.js';
import { type FoundFile, objectOf, pathOf, sourceOf, stampOf } from './found-file.js';

const placeOf = ({ folder }: Task): string => digest(os.hostname(), folder).slice(0, 12);

/** A large source is not worth reading twice. Files beyond this are read only where they have the same stamp. */
const MOST_BYTES_SUMMED = 256 * 2 ** 20;

/** Notes what the files hold here, if the run has workers elsewhere that may read them. */
export async function withListings<File extends FoundFile>(files: File[], task: Task): Promise<File[]> {
  const noted: File[] = [];
  let summed = 0;
  for (const file of files) {
    if (!task.pins || file.copy || objectOf(file, task)) {
      noted.push(file);
      continue;
    }
    const fits = summed + file.bytes <= MOST_BYTES_SUMMED;
    if (fits) summed += file.bytes;
    const checksum = fits ? await sourceOf(file, task).checksum() : undefined;
    noted.push({ ...file, listed: { at: placeOf(task), checksum } });
  }
  return noted;
}

export async function requireAsListed(file: FoundFile, task: Task): Promise<void> {
  const { listed } = file;
  if (!listed || listed.at === placeOf(task)) return;
  const here = await fs.stat(await pathOf(file, task)).catch(() => undefined);
  if (here?.size === file.bytes) {
    if (stampOf(here) === file.stamp) return;
    if (listed.checksum !== undefined && listed.checksum === (await sourceOf(file, task).checksum())) return;
  }
  throw new OtherCopy(`${file.name} is not as it was on the worker that listed it.`);
}
