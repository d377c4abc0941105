// From files to parts. A batch stays as it was for as long as all its files do.
import { digest } from '../../lake/digest.js';
import type { IngestSpec } from '../../schemas/operators/ingest.js';
import type { FinishedPart, Part, Task } from '../operator.js';
import { firstFew, plural } from '../wording.js';
import { nameKey } from './columns.js';
import { findFiles } from './files.js';
import { seeColumns } from './formats/index.js';
import { type OwnColumn, type SeenColumn, uniteSeen } from './infer.js';
import { pack, weigh } from './packing.js';
import { byName, type FoundFile, sourceOf } from './sources/found-file.js';
import { withListings } from './sources/listing.js';

interface BatchedFile extends FoundFile {
  /** Its own columns, where the task declares none. */
  columns: SeenColumn[];
}

export interface Batch {
  files: BatchedFile[];
  /** The table's names and types for those columns. */
  columns: OwnColumn[];
}

/** What reading a file showed. A batch's facts have one for each of its files, in the same order. */
export interface FileFacts {
  name: string;
  checksum: number;
  header?: string[];
  remarks: string[];
}

type FinishedBatch = FinishedPart<Batch, FileFacts[]>;

export async function splitIntoBatches(
  task: Task<IngestSpec>,
  previous: FinishedBatch[],
  tablesKey: string,
): Promise<Part<Batch>[]> {
  const known = previous.flatMap(({ input }) => input.files);
  const found = await findFiles(task, known);
  const unchanged = await unchangedNames(found, previous, task);
  if (previous.length > 0) logChanges(found, known, unchanged, task);

  const settled = (task.force ? [] : previous)
    .map(({ input }) => input.files)
    .filter((files) => files.every(({ name }) => unchanged.has(name)));
  const settledNames = new Set(settled.flat().map(({ name }) => name));
  const loose: BatchedFile[] = [];
  for (const file of found.filter(({ name }) => !settledNames.has(name))) {
    const columns = task.spec.columns ? [] : await seeColumns(sourceOf(file, task), task);
    loose.push({ ...file, columns });
  }
  const batches = pack(settled, await withListings(loose, task)).sort((a, b) => byName(a[0]!, b[0]!));

  // A file that widens or respells a column changes the key of every batch that has the column.
  const united = uniteSeen(
    batches
      .flat()
      .sort(byName)
      .flatMap(({ columns }) => columns),
  );
  return batches.map((files) => {
    const keys = new Set(files.flatMap(({ columns }) => columns.map(({ name }) => nameKey(name))));
    const input = { files, columns: united.filter(({ name }) => keys.has(nameKey(name))) };
    const others = files.length > 1 ? ` and ${plural(files.length - 1, 'more file')}` : '';
    // Who listed a file changes no row.
    const key = digest({ ...input, files: files.map((file) => ({ ...file, listed: undefined })) }, tablesKey);
    return { name: files[0]!.name + others, key, input, bytes: weigh(files) };
  });
}

/** Content is compared only where the stamp has changed and the size has not. */
async function unchangedNames(
  found: FoundFile[],
  previous: FinishedBatch[],
  task: Task,
): Promise<Set<string>> {
  const current = new Map(found.map((file) => [file.name, file]));
  const unchanged = new Set<string>();
  for (const { input, piece } of previous) {
    for (const [index, { name, bytes, stamp, copy }] of input.files.entries()) {
      const file = current.get(name);
      if (file?.bytes !== bytes || file.copy !== copy) continue;
      if (file.stamp === stamp || (await sourceOf(file, task).checksum()) === piece.facts?.[index]?.checksum)
        unchanged.add(name);
    }
  }
  return unchanged;
}

function logChanges(found: FoundFile[], known: FoundFile[], unchanged: Set<string>, { log }: Task): void {
  const now = new Set(found.map(({ name }) => name));
  const before = new Set(known.map(({ name }) => name));
  const changes = {
    New: [...now].filter((name) => !before.has(name)),
    Changed: [...now].filter((name) => before.has(name) && !unchanged.has(name)),
    Removed: [...before].filter((name) => !now.has(name)).sort(),
  };
  for (const [kind, names] of Object.entries(changes)) {
    if (names.length > 0) log.info(`${kind}: ${firstFew(names)}.`);
  }
}
