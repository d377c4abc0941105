// The lake's copies of what cannot be read in place: downloads, members of archives, and files that must
// outlive their removal. They lie beside the table, under a name that Delta tools leave alone.
import { createWriteStream } from 'node:fs';
import path from 'node:path';
import { pipeline } from 'node:stream/promises';
import { constants, crc32, createBrotliCompress } from 'node:zlib';
import { digest } from '../../../lake/digest.js';
import { readRecord, type Store, writeRecord } from '../../../lake/store.js';
import { tableFolder } from '../../../lake/table.js';
import type { Part, Task } from '../../operator.js';
import { CHUNK_BYTES, type Source, tap } from '../source.js';
import { COMPRESSED, type FoundFile, scratchFile } from './found-file.js';

/** Several times faster than the fastest gzip, and about as small. */
const QUICKLY = { chunkSize: CHUNK_BYTES / 2, params: { [constants.BROTLI_PARAM_QUALITY]: 1 } };

const rootOf = ({ table }: Task): string => `${tableFolder(table)}/_sources`;

/** For all that comes of one request or archive, or else for plain local files. */
export function copiesFolder(task: Task, origin?: string): string {
  return `${rootOf(task)}/${origin === undefined ? 'files' : digest(origin)}`;
}

/** The folder of the lake's copy, if there is one. What is made of that copy goes there too, and is dropped with it. */
export function folderBeside({ copy }: FoundFile): string | undefined {
  return copy && path.posix.dirname(copy);
}

/** The key follows from the content, so a new copy never replaces one that a commit relies on. */
export async function makeCopy(task: Task, folder: string, source: Source): Promise<FoundFile> {
  const draft = await scratchFile(task);
  let [bytes, sum] = [0, 0];
  const measured = tap(source.open(), (chunk) => {
    bytes += chunk.length;
    sum = crc32(chunk, sum);
  });
  await pipeline(measured, createBrotliCompress(QUICKLY), createWriteStream(draft));
  const copy = `${folder}/${digest(source.name, bytes, sum)}${COMPRESSED}`;
  await task.store.adopt(copy, draft);
  return { name: source.name, bytes, stamp: String(sum), copy };
}

/** The files that parts read. Those of any other operator have none. */
export function filesIn(parts: Part<unknown>[]): FoundFile[] {
  return parts.flatMap(({ input }) => (input as { files?: FoundFile[] } | null)?.files ?? []);
}

/** Those of the files that have a copy which is still there. */
export async function withCopies(store: Store, files: FoundFile[]): Promise<FoundFile[]> {
  const present = new Set<string | undefined>();
  for (const folder of new Set(files.flatMap((file) => folderBeside(file) ?? []))) {
    for (const name of await store.list(folder)) present.add(`${folder}/${name}`);
  }
  return files.filter(({ copy }) => present.has(copy));
}

/** Drops just what the commit before this one used: any other copy may belong to a run that is under way. */
export async function dropUnusedCopies(task: Task, parts: Part<unknown>[]): Promise<void> {
  const key = `${rootOf(task)}/in-use.json`;
  const files = filesIn(parts);
  const folders = files.flatMap((file) => folderBeside(file) ?? []);
  const used = new Set([...folders, ...files.flatMap(({ copy }) => copy ?? [])]);
  const before = (await readRecord<string[]>(task.store, key)) ?? [];
  for (const unused of before.filter((each) => !used.has(each))) await task.store.remove(unused);
  if (used.size + before.length > 0) await writeRecord(task.store, key, [...used]);
}
