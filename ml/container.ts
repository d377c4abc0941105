// The file layout shared by models and checkpoints; docs/model-format.md describes it.
import { createHash } from 'node:crypto';
import { ModelError } from './errors.js';

const MAGIC = 'CUPELML\n';
const VERSION = 1;
const PREFIX_BYTES = 16;
const CHECKSUM_BYTES = 32;

const arrayTypes = { uint8: Uint8Array, int32: Int32Array, float32: Float32Array, float64: Float64Array };

interface ArrayReference {
  $array: keyof typeof arrayTypes;
  offset: number;
  bytes: number;
}

export function sha256(...parts: (Uint8Array | string)[]): Buffer {
  const hash = createHash('sha256');
  // One update takes less than 2 GiB.
  const step = 2 ** 30;
  for (const part of parts) {
    if (typeof part === 'string') hash.update(part);
    else for (let at = 0; at < part.length; at += step) hash.update(part.subarray(at, at + step));
  }
  return hash.digest();
}

/** Encodes JSON data that may hold typed arrays. */
export function pack(value: unknown): Uint8Array {
  const arrays: Uint8Array[] = [];
  let offset = 0;
  const json = JSON.stringify(value, (_, item: unknown) => {
    if (!ArrayBuffer.isView(item)) return item;
    const [$array] = Object.entries(arrayTypes).find(([, type]) => item instanceof type)!;
    arrays.push(new Uint8Array(item.buffer, item.byteOffset, item.byteLength));
    offset += item.byteLength;
    return { $array, offset: offset - item.byteLength, bytes: item.byteLength };
  });
  const header = Buffer.from(json);
  const prefix = Buffer.alloc(PREFIX_BYTES, MAGIC);
  prefix.writeUInt32LE(VERSION, 8);
  prefix.writeUInt32LE(header.length, 12);
  return Buffer.concat([prefix, header, ...arrays, sha256(prefix, header, ...arrays)]);
}

export function unpack(bytes: Uint8Array): unknown {
  const file = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
  if (file.length < PREFIX_BYTES + CHECKSUM_BYTES || file.toString('latin1', 0, 8) !== MAGIC) {
    throw new ModelError('This is not a Cupel model file');
  }
  if (!sha256(file.subarray(0, -CHECKSUM_BYTES)).equals(file.subarray(-CHECKSUM_BYTES))) {
    throw new ModelError('The model file is damaged: its checksum does not match');
  }
  const version = file.readUInt32LE(8);
  if (version !== VERSION) {
    throw new ModelError(`The model file has format ${version}, and this Cupel reads format ${VERSION}`);
  }
  const arraysStart = PREFIX_BYTES + file.readUInt32LE(12);
  return JSON.parse(file.toString('utf8', PREFIX_BYTES, arraysStart), (_, item: unknown) => {
    if (typeof item !== 'object' || item === null || !('$array' in item)) return item;
    const { $array, offset, bytes } = item as ArrayReference;
    // The copy aligns the array.
    const { buffer } = new Uint8Array(file.subarray(arraysStart + offset, arraysStart + offset + bytes));
    return new arrayTypes[$array](buffer);
  });
}
