import { createWriteStream } from 'node:fs';
import type { IncomingMessage } from 'node:http';
import { pipeline } from 'node:stream/promises';
import { crc32 } from 'node:zlib';
import type { GetObjectCommandInput } from '@aws-sdk/client-s3';
import { type Address, urlOf } from './address.js';
import type { StoredObject } from './list.js';
import { request, StorageError, unlessAbsent } from './request.js';
import { CHECKSUM, PART_BYTES } from './upload.js';

interface Answer {
  content: Buffer;
  etag: string;
  /** Of the whole object, if Cupel wrote it. */
  checksum?: string;
}

const PATIENCE_MS = 60_000;
const PIECES_AHEAD = 3;

/** For what is small enough to hold in memory. */
export async function readObject(address: Address): Promise<Answer | undefined> {
  const answer = await unlessAbsent(get(address));
  if (answer) verify(address, answer.checksum, crc32(answer.content));
  return answer;
}

/**
 * Just that version of an object, in ranges, so that a fault repeats only one of them. A reader that may want
 * no more than the start can have them begin small.
 */
export async function* readPieces(object: StoredObject, firstBytes = PART_BYTES): AsyncGenerator<Buffer> {
  const asked: Promise<Answer>[] = [];
  let [from, size, sum] = [0, firstBytes, 0];
  let checksum: string | undefined;
  while (from < object.bytes || asked.length > 0) {
    while (from < object.bytes && asked.length < (size < PART_BYTES ? 1 : PIECES_AHEAD)) {
      const piece = getRange(object, from, Math.min(from + size, object.bytes));
      // Its failure surfaces when its turn comes, which may be never.
      piece.catch(() => undefined);
      asked.push(piece);
      from += size;
      size = Math.min(size * 8, PART_BYTES);
    }
    const answer = await asked.shift()!;
    [sum, checksum] = [crc32(answer.content, sum), answer.checksum];
    yield answer.content;
  }
  verify(object, checksum, sum);
}

export async function download(object: StoredObject, file: string): Promise<void> {
  await pipeline(readPieces(object), createWriteStream(file));
}

async function getRange(object: StoredObject, from: number, to: number): Promise<Answer> {
  const range = { Range: `bytes=${from}-${to - 1}`, IfMatch: object.etag };
  const answer = await get(object, range).catch((error: unknown) => {
    if (!(
      error instanceof StorageError &&
      ['NoSuchKey', 'PreconditionFailed', 'InvalidRange'].includes(error.fault)
    ))
      throw error;
  });
  if (!answer || unquoted(answer.etag) !== unquoted(object.etag))
    throw new StorageError(
      `${urlOf(object)} was changed or removed during the run.`,
      { fault: 'Changed' },
      false,
    );
  if (answer.content.length !== to - from)
    throw new StorageError(
      `Cannot read ${urlOf(object)}: its server does not send ranges of it.`,
      { fault: 'NoRanges' },
      true,
    );
  return answer;
}

export const unquoted = (etag: string): string => etag.replaceAll('"', '');

function get(address: Address, options: Partial<GetObjectCommandInput> = {}): Promise<Answer> {
  return request('read', address, async (s3, place) => {
    const { Body, ETag: etag = '', Metadata } = await s3.getObject({ ...place, ...options });
    const body = Body as IncomingMessage;
    // The SDK's own timeouts end with the headers.
    const stalled = setTimeout(
      () => body.destroy(Object.assign(new Error(), { code: 'ETIMEDOUT' })),
      PATIENCE_MS,
    );
    try {
      const chunks: Buffer[] = [];
      for await (const chunk of body) {
        chunks.push(chunk as Buffer);
        stalled.refresh();
      }
      return { content: Buffer.concat(chunks), etag, checksum: Metadata?.[CHECKSUM] };
    } finally {
      clearTimeout(stalled);
    }
  });
}

function verify(address: Address, expected: string | undefined, found: number): void {
  if (expected === undefined || expected === String(found)) return;
  const message = `${urlOf(address)} came damaged: its checksum is not the one that it was written with.`;
  throw new StorageError(message, { fault: 'Damaged' }, false);
}
