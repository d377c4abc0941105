// With `keep_removed`, the lake holds a copy of every file. One that is removed is then simply still found, so
// its rows survive whatever makes the task read it again: a changed neighbour, a forced run, a new definition.
import { openPublished } from '../../../lake/delta-log.js';
import { countRows } from '../../../lake/table.js';
import { readLastTime } from '../../engine/receipt.js';
import { type Task, TaskError } from '../../operator.js';
import { firstFew } from '../../wording.js';
import { copiesFolder, filesIn, folderBeside, makeCopy, withCopies } from './copies.js';
import { COMPRESSED, type FoundFile, sourceOf } from './found-file.js';

/** The files that are there, each with a lasting copy, and those of the last commit that are not. */
export async function withRemoved(present: FoundFile[], task: Task): Promise<FoundFile[]> {
  const earlier = await committedFiles(task);
  // A download is overwritten by the next one, so it does not count.
  const lasts = ({ copy }: FoundFile): boolean => copy?.endsWith(COMPRESSED) ?? false;
  const copied = new Map(
    (await withCopies(task.store, earlier.filter(lasts))).map((file) => [file.name, file]),
  );

  const names = new Set(present.map(({ name }) => name));
  const files = earlier.filter(({ name }) => !names.has(name));
  const lost = files.map(({ name }) => name).filter((name) => !copied.has(name));
  if (lost.length > 0) {
    throw new TaskError(
      `keep_removed cannot keep the rows of ${firstFew(lost)}: the lake has no copy. ` +
        'Put that back, or run once without keep_removed to drop the rows of all removed files.',
    );
  }
  for (const file of present) {
    const known = copied.get(file.name);
    const folder = folderBeside(file) ?? copiesFolder(task);
    const isSame =
      known?.stamp === file.stamp && known.bytes === file.bytes && folderBeside(known) === folder;
    if (lasts(file)) files.push(file);
    else if (isSame && !task.force) files.push(known);
    else files.push({ ...(await makeCopy(task, folder, sourceOf(file, task))), stamp: file.stamp });
  }
  return files;
}

/** Whatever the definition was then. */
async function committedFiles(task: Task): Promise<FoundFile[]> {
  if (task.definition.for_each !== undefined)
    throw new TaskError('keep_removed cannot be used with for_each. List the sources under from.');
  const files = filesIn((await readLastTime(task, true))?.parts ?? []);
  if (files.length === 0 && countRows((await openPublished(task.store, task.table)) ?? { files: [] }) > 0) {
    throw new TaskError(
      `keep_removed cannot tell which files the rows of ${task.id} came from, as something else wrote it last. ` +
        'Restore an earlier version, or run once without keep_removed to start afresh.',
    );
  }
  return files.map(({ name, bytes, stamp, copy }) => ({ name, bytes, stamp, copy }));
}
