// A local file that one worker lists may be read by another, from its own copy of the folder.
import os from 'node:os';
import { digest } from '../../../lake/digest.js';
import { OtherCopy, type Task } from '../../operator.js';
import { type FoundFile, objectOf, sourceOf } from './found-file.js';

const placeOf = ({ folder }: Task): string => digest(os.hostname(), folder).slice(0, 12);

/** Notes what the file holds here, if the run has workers elsewhere that may read it. */
export async function withListing<File extends FoundFile>(file: File, task: Task): Promise<File> {
  if (!task.pins || file.copy || objectOf(file, task)) return file;
  return { ...file, listed: { at: placeOf(task), checksum: await sourceOf(file, task).checksum() } };
}

export async function requireAsListed(file: FoundFile, task: Task): Promise<void> {
  if (!file.listed || file.listed.at === placeOf(task)) return;
  const here = await sourceOf(file, task)
    .checksum()
    .catch(() => undefined);
  if (here !== file.listed.checksum)
    throw new OtherCopy(`${file.name} is not as it was on the worker that listed it.`);
}
