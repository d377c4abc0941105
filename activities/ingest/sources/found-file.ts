// One file to be read, wherever it came from, and the way to its bytes.
import { createReadStream } from 'node:fs';
import path from 'node:path';
import { pipeline } from 'node:stream';
import { constants, crc32, createBrotliDecompress } from 'node:zlib';
import { hasCode } from '../../../lake/errors.js';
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
  listed?: { at: string; checksum: number };
}

/** Ends the key of a copy that Cupel compressed. */
export const COMPRESSED = '.br';

export function byName(a: { name: string }, b: { name: string }): number {
  return a.name < b.name ? -1 : Number(a.name > b.name);
}

export async function pathOf({ name, copy }: FoundFile, { store, folder, paths }: Task): Promise<string> {
  return copy ? store.localFile(copy) : path.resolve(folder, paths.reveal(name));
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
    const stored = createReadStream(await pathOf(file, task), { highWaterMark: chunkBytes });
    const bytes: Bytes = file.copy?.endsWith(COMPRESSED)
      ? pipeline(stored, createBrotliDecompress({ chunkSize: chunkBytes }), () => {})
      : stored;
    try {
      for await (const chunk of bytes) {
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
