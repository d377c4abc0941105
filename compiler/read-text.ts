import fs from 'node:fs';
import { hasCode } from '../lake/errors.js';

/** Gives a file's text, or throws an error whose message finishes the sentence "Cannot read FILE: …". */
export type ReadText = (file: string) => string;

const MAX_BYTES = 2 * 2 ** 20;

export const readText: ReadText = (file) => {
  const bytes = readBytes(file);
  const encoding = bytes[0] === 0xff ? 'utf-16le' : bytes[0] === 0xfe ? 'utf-16be' : 'utf-8';
  try {
    return new TextDecoder(encoding, { fatal: true }).decode(bytes);
  } catch {
    throw new Error('it is not UTF-8 text. Save it as UTF-8.');
  }
};

function readBytes(file: string): Buffer {
  try {
    const stats = fs.statSync(file);
    if (stats.isDirectory()) throw new Error('it is a folder.');
    if (stats.size > MAX_BYTES) throw new Error('it is larger than the limit of 2 MiB.');
    return fs.readFileSync(file);
  } catch (error) {
    throw hasCode(error, 'ENOENT', 'ENOTDIR') ? new Error('there is no such file.') : error;
  }
}
