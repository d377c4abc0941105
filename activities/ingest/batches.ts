// Groups files into parts: few enough to be cheap, and stable enough that a change redoes little.
import { digest } from '../../lake/digest.js';
import type { IngestSpec } from '../../schemas/operators/ingest.js';
import type { FinishedPart, Part, Task } from '../operator.js';
import { plural } from '../wording.js';
import { nameKey } from './columns.js';
import { byName, findFiles, type FoundFile, sourceOf } from './files.js';
import { seeColumns } from './formats/index.js';
import { type OwnColumn, type SeenColumn, uniteSeen } from './infer.js';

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

/** A batch is full at this much text. */
const BATCH_BYTES = 256 << 20;
/** Opening a file costs about as much as reading this many bytes of it. */
const FILE_COST_BYTES = 256 << 10;
const TYPICAL_GZIP_RATIO = 6;
/** Files that arrive one a run would each keep a part and a Parquet file, so these are merged now and then. */
const MOST_SMALL_BATCHES = 16;

export async function splitIntoBatches(
  task: Task<IngestSpec>,
  previous: FinishedBatch[],
): Promise<Part<Batch>[]> {
  const found = await findFiles([task.spec.from].flat(), task);
  const current = new Map(found.map((file) => [file.name, file]));
  let kept: BatchedFile[][] = [];
  for (const batch of task.force ? [] : previous) {
    if (await isUnchanged(batch, current, task)) kept.push(batch.input.files);
  }
  const keptNames = new Set(kept.flat().map(({ name }) => name));
  const loose: BatchedFile[] = [];
  for (const file of found.filter(({ name }) => !keptNames.has(name))) {
    loose.push({ ...file, columns: task.spec.columns ? [] : await seeColumns(sourceOf(file, task), task) });
  }

  const small = kept.filter((files) => weigh(files) < BATCH_BYTES / MOST_SMALL_BATCHES);
  if (loose.length > 0 && small.length >= MOST_SMALL_BATCHES) {
    kept = kept.filter((files) => !small.includes(files));
    // With today's stamps, as they are about to be read again.
    for (const file of small.flat()) loose.push({ ...file, ...current.get(file.name) });
  }
  const batches = [...kept, ...pack(loose.sort(byName))].sort((a, b) => byName(a[0]!, b[0]!));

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
    return { name: files[0]!.name + others, key: digest(input), input };
  });
}

/** Content is compared only where the stamp has changed and the size has not. */
async function isUnchanged(
  { input, piece }: FinishedBatch,
  current: Map<string, FoundFile>,
  task: Task,
): Promise<boolean> {
  if (input.files.some(({ name, bytes }) => current.get(name)?.bytes !== bytes)) return false;
  for (const [index, file] of input.files.entries()) {
    if (current.get(file.name)?.stamp === file.stamp) continue;
    if ((await sourceOf(file, task).checksum()) !== piece.facts?.[index]?.checksum) return false;
  }
  return true;
}

function weigh(files: FoundFile[]): number {
  const textBytes = ({ name, bytes }: FoundFile): number =>
    bytes * (name.endsWith('.gz') ? TYPICAL_GZIP_RATIO : 1);
  return files.reduce((sum, file) => sum + FILE_COST_BYTES + textBytes(file), 0);
}

function pack(files: BatchedFile[]): BatchedFile[][] {
  const batches: BatchedFile[][] = [];
  let room = 0;
  for (const file of files) {
    if (weigh([file]) > room) {
      batches.push([]);
      room = BATCH_BYTES;
    }
    batches.at(-1)!.push(file);
    room -= weigh([file]);
  }
  return batches;
}
