// Rows wait on disk until they are needed: a file for each column, named by its content.
import fs from 'node:fs';
import path from 'node:path';
import { bytesOf } from './buffers.js';
import { sha256 } from './container.js';

/** One read or write takes less than 2 GiB. */
const STEP_BYTES = 2 ** 30;

const nameOf = (bytes: Uint8Array): string => `${sha256(bytes).toString('hex', 0, 16)}.values`;

/** Gives the name of the file that it writes. */
export function writeValues(folder: string, values: ArrayBufferView): string {
  const bytes = bytesOf(values);
  const name = nameOf(bytes);
  transfer(path.join(folder, name), 'w', bytes);
  return name;
}

/** Fills `values`, and tells whether they are what `name` says. */
export function readValues(file: string, name: string, values: ArrayBufferView): boolean {
  const bytes = bytesOf(values);
  transfer(file, 'r', bytes);
  return nameOf(bytes) === name;
}

function transfer(file: string, mode: 'r' | 'w', bytes: Uint8Array): void {
  const descriptor = fs.openSync(file, mode);
  try {
    for (let at = 0, done = 1; at < bytes.length && done > 0; at += done) {
      const part = bytes.subarray(at, at + STEP_BYTES);
      done = mode === 'r' ? fs.readSync(descriptor, part) : fs.writeSync(descriptor, part);
    }
  } finally {
    fs.closeSync(descriptor);
  }
}
