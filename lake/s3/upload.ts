// Each of these is atomic: an object appears whole or not at all. They return its ETag.
import { createHash, randomUUID } from 'node:crypto';
import { createReadStream } from 'node:fs';
import fs from 'node:fs/promises';
import { buffer } from 'node:stream/consumers';
import { crc32 } from 'node:zlib';
import pLimit from 'p-limit';
import { mapInTurn } from '../concurrently.js';
import type { Address } from './address.js';
import { findObject } from './list.js';
import { hasStatus, request } from './request.js';

/** In an object's metadata. An ETag is no checksum once the object is encrypted, or was sent in parts. */
export const CHECKSUM = 'cupel-crc32';
/** In an object's metadata. By it a writer knows its own work, if the answer to it was lost. */
const WRITE_ID = 'cupel-write';

export const PART_BYTES = 8 << 20;
const MOST_PARTS = 10_000;
/** Bounds the memory that all of a process's uploads hold. */
const holdingPart = pLimit(4);

const md5Of = (content: Uint8Array): string => createHash('md5').update(content).digest('base64');

function putOf({ key }: Address, data: Uint8Array | string, id = randomUUID()): object {
  const content = typeof data === 'string' ? Buffer.from(data) : data;
  return {
    Body: content,
    ContentMD5: md5Of(content),
    ContentType: key.endsWith('.html') ? 'text/html; charset=utf-8' : undefined,
    Metadata: { [CHECKSUM]: String(crc32(content)), [WRITE_ID]: id },
  };
}

export async function writeObject(address: Address, data: Uint8Array | string): Promise<string> {
  const put = putOf(address, data);
  return (await request('write', address, (s3, place) => s3.putObject({ ...place, ...put }))).ETag ?? '';
}

/** Undefined if the key was taken. */
export async function createObject(address: Address, data: Uint8Array | string): Promise<string | undefined> {
  const id = randomUUID();
  const put = { ...putOf(address, data, id), IfNoneMatch: '*' };
  let tries = 0;
  try {
    const { ETag = '' } = await request('write', address, (s3, place) => {
      tries++;
      return s3.putObject({ ...place, ...put });
    });
    return ETag;
  } catch (error) {
    if (!hasStatus(error, 412)) throw error;
    // What is in the way may be an earlier try.
    return tries > 1 ? etagIfOurs(address, id) : undefined;
  }
}

export async function upload(address: Address, file: string): Promise<string> {
  const { size } = await fs.stat(file);
  if (size <= PART_BYTES) return holdingPart(async () => writeObject(address, await fs.readFile(file)));

  const id = randomUUID();
  const Metadata = { [CHECKSUM]: String(await checksumOf(file)), [WRITE_ID]: id };
  const { UploadId } = await request('write', address, (s3, place) =>
    s3.createMultipartUpload({ ...place, Metadata }),
  );
  try {
    const Parts = await uploadParts(address, UploadId, file, size);
    const { ETag = '' } = await request('write', address, (s3, place) =>
      s3.completeMultipartUpload({ ...place, UploadId, MultipartUpload: { Parts } }),
    );
    return ETag;
  } catch (error) {
    // An upload that an earlier try completed is no longer known.
    const etag = hasStatus(error, 404) ? await etagIfOurs(address, id) : undefined;
    if (etag) return etag;
    await request('remove', address, (s3, place) => s3.abortMultipartUpload({ ...place, UploadId })).catch(
      () => undefined,
    );
    throw error;
  }
}

async function uploadParts(
  address: Address,
  UploadId: string | undefined,
  file: string,
  size: number,
): Promise<{ PartNumber: number; ETag?: string }[]> {
  const partBytes = Math.max(PART_BYTES, Math.ceil(size / MOST_PARTS));
  const starts = Array.from({ length: Math.ceil(size / partBytes) }, (_, index) => index * partBytes);
  // A part that arrived after the upload was given up could be kept, and billed.
  return mapInTurn(holdingPart, starts, async (start) => {
    const PartNumber = start / partBytes + 1;
    const Body = await buffer(
      createReadStream(file, { start, end: start + partBytes - 1, highWaterMark: 1 << 20 }),
    );
    const part = { UploadId, PartNumber, Body, ContentMD5: md5Of(Body) };
    const { ETag } = await request('write', address, (s3, place) => s3.uploadPart({ ...place, ...part }));
    return { PartNumber, ETag };
  });
}

async function checksumOf(file: string): Promise<number> {
  let sum = 0;
  for await (const chunk of createReadStream(file, { highWaterMark: 1 << 20 }))
    sum = crc32(chunk as Buffer, sum);
  return sum;
}

async function etagIfOurs(address: Address, id: string): Promise<string | undefined> {
  const found = await findObject(address);
  return found?.metadata[WRITE_ID] === id ? found.etag : undefined;
}
