// One file to be read, wherever it came from, and the way to its bytes.
import { randomUUID } from 'node:crypto';
import { createReadStream, type Stats } from 'node:fs';
import fs from 'node:fs/promises';
import path from 'node:path';
import { pipeline } from 'node:stream';
import { constants, crc32, createBrotliDecompress } from 'node:zlib';
import { hasCode } from '../../../lake/errors.js';
import { addressOf, isObjectUrl } from '../../../lake/s3/address.js';
import { download, readPieces } from '../../../lake/s3/download.js';
import type { StoredObject } from '../../../lake/s3/list.js';
import { AttemptError, type Task } from '../../operator.js';
import { type Bytes, CHUNK_BYTES, type Source } from '../source.js';

/** Plain JSON. It is stored, so it holds no secret. */
export interface FoundFile {
  /** A local file's is relative to the DAG's folder if it lies inside, so that a project can move. */
  name: string;
  bytes: number;
  /** Changes whenever the content may have. */
  stamp: string;
  /** The key under which the lake has its bytes. Without one, it is read in place. */
  copy?: string;
  /** Where it was found, and what it held there. */
  listed?: { at: string; checksum?: number };
}

export const stampOf = ({ mtimeMs, ctimeMs }: Stats): string => `${mtimeMs}/${ctimeMs}`;

/** Ends the key of a copy that Cupel compressed. */
export const COMPRESSED = '.br';
const LEAST_RANGE_BYTES = 1 << 16;

export function byName(a: { name: string }, b: { name: string }): number {
  return a.name < b.name ? -1 : Number(a.name > b.name);
}

export async function scratchFile({ scratch }: Task): Promise<string> {
  await fs.mkdir(scratch, { recursive: true });
  return path.join(scratch, randomUUID());
}

/** The object in a bucket that is read in place, at the version that was found. */
export function objectOf({ name, bytes, stamp, copy }: FoundFile, { paths }: Task): StoredObject | undefined {
  const place = paths.reveal(name);
  return !copy && isObjectUrl(place) ? { ...addressOf(place), bytes, etag: stamp } : undefined;
}

export async function pathOf(file: FoundFile, task: Task): Promise<string> {
  if (file.copy) return task.store.localFile(file.copy);
  const object = objectOf(file, task);
  if (!object) return path.resolve(task.folder, task.paths.reveal(file.name));
  const local = await scratchFile(task);
  await download(object, local);
  return local;
}

async function* bytesOf(file: FoundFile, task: Task, chunkBytes: number): Bytes {
  const object = objectOf(file, task);
  if (object) {
    for await (const piece of readPieces(object, Math.max(chunkBytes, LEAST_RANGE_BYTES))) {
      for (let at = 0; at < piece.length; at += chunkBytes) yield piece.subarray(at, at + chunkBytes);
    }
    return;
  }
  const stored = createReadStream(await pathOf(file, task), { highWaterMark: chunkBytes });
  yield* file.copy?.endsWith(COMPRESSED)
    ? pipeline(stored, createBrotliDecompress({ chunkSize: chunkBytes }), () => {})
    : stored;
}

export interface CheckedSource extends Source {
  /** Of the bytes as last read to their end. The file is read for it only if that has not happened. */
  checksum(): Promise<number>;
}

export function sourceOf(file: FoundFile, task: Task, mostBytes = CHUNK_BYTES): CheckedSource {
  // A full-size buffer for each of thousands of small files would cost more than reading them.
  const chunkBytes = Math.min(mostBytes, file.bytes + constants.Z_DEFAULT_CHUNK);
  let whole: number | undefined;
  async function* open(): AsyncGenerator<Buffer> {
    let sum = 0;
    try {
      for await (const chunk of bytesOf(file, task, chunkBytes)) {
        sum = crc32(chunk, sum);
        yield chunk;
      }
    } catch (error) {
      throw hasCode(error, 'ENOENT') ? new AttemptError(`${file.name} went away during the run.`) : error;
    }
    whole = sum;
  }
  async function checksum(): Promise<number> {
    const chunks = open();
    while (whole === undefined) await chunks.next();
    return whole;
  }
  return { name: file.name, open, checksum };
}
