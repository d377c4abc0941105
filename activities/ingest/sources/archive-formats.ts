// The entries of a zip or a tar, in the order in which they lie. Nothing is ever written under an entry's name.
import { isUtf8 } from 'node:buffer';
import { createWriteStream } from 'node:fs';
import fs from 'node:fs/promises';
import { pipeline as connect } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { crc32 } from 'node:zlib';
import { TaskError } from '../../operator.js';
import { type Bytes, tap } from '../source.js';

export interface Archive {
  name: string;
  bytes: Bytes;
  /** A local file with those bytes, if there is one. */
  file?: string;
  /** A free path in scratch. */
  spare: string;
}

export interface Entry {
  path: string;
  isLink: boolean;
  /** Works once, and only until the next entry is asked for. */
  open(): Bytes;
}

export type EntryReader = (archive: Archive) => AsyncIterable<Entry>;

const TAR_BLOCK = 512;
const UTF8_NAME = 0x800;
const [UNIX_TYPE, UNIX_LINK] = [0o170000, 0o120000];

/** By a file's first bytes. Nothing, if it is no archive. */
export function readerFor(head: Buffer): EntryReader | undefined {
  if (/^504b(0304|0506)/.test(head.toString('hex', 0, 4))) return zipEntries;
  return /^ustar(\0| {2}\0)/.test(head.toString('latin1', 257, 265)) ? tarEntries : undefined;
}

async function* zipEntries({ name, bytes, file, spare }: Archive): AsyncIterable<Entry> {
  const { default: yauzl } = await import('yauzl');
  try {
    // A zip's index is at its end, so it cannot be read as a stream.
    if (!file) await pipeline(bytes, createWriteStream(spare));
    const zip = await yauzl.openPromise(file ?? spare, { decodeStrings: false });
    for await (const entry of zip.eachEntry()) {
      const path = yauzl.getFileNameLowLevel(
        // Many tools write UTF-8 without saying so.
        entry.generalPurposeBitFlag | (isUtf8(entry.fileNameRaw) ? UTF8_NAME : 0),
        entry.fileNameRaw,
        entry.extraFields,
        false,
      );
      if (path === '[Content_Types].xml')
        throw new TaskError(`${name} is an Excel workbook or another Office file. Save it as CSV.`);
      async function* open(): Bytes {
        if (!entry.canDecodeFileData())
          throw new TaskError(`${name}/${path} is encrypted, or packed by a method other than deflate.`);
        let sum = 0;
        try {
          yield* tap(await zip.openReadStreamPromise(entry), (chunk) => (sum = crc32(chunk, sum)));
          if (sum !== entry.crc32) throw new Error(`${path} fails its checksum`);
        } catch (error) {
          throw asDamage(name, error);
        }
      }
      const isLink = ((entry.externalFileAttributes >>> 16) & UNIX_TYPE) === UNIX_LINK;
      if (!path.endsWith('/')) yield { path, isLink, open };
    }
  } catch (error) {
    throw asDamage(name, error);
  } finally {
    await fs.rm(spare, { force: true });
  }
}

async function* tarEntries({ name, bytes }: Archive): AsyncIterable<Entry> {
  const { extract } = await import('tar-stream');
  let tail: Buffer = Buffer.alloc(0);
  const watched = tap(bytes, (chunk) => {
    tail = Buffer.concat([tail, chunk.subarray(-TAR_BLOCK)]).subarray(-TAR_BLOCK);
  });
  const entries = extract();
  connect(watched, entries as unknown as NodeJS.WritableStream, () => {});
  try {
    for await (const entry of entries) {
      const { name: path, type } = entry.header;
      async function* open(): Bytes {
        // Not `yield*`, as a reader that stops early would then end the whole archive.
        const chunks = (entry as Bytes)[Symbol.asyncIterator]();
        try {
          for (let next = await chunks.next(); !next.done; next = await chunks.next()) yield next.value;
        } catch (error) {
          throw asDamage(name, error);
        }
      }
      if (type !== 'directory') yield { path, isLink: type === 'link' || type === 'symlink', open };
      entry.resume();
    }
    // A tar that is cut between two entries shows it in no other way.
    if (tail.some(Boolean)) throw new Error('its end mark is missing');
  } catch (error) {
    throw asDamage(name, error);
  }
}

/** What is already explained, and trouble with the machine, pass as they are. */
function asDamage(name: string, error: unknown): unknown {
  if (!(error instanceof Error) || 'permanent' in error || 'syscall' in error) return error;
  return new TaskError(`${name} is a truncated or damaged archive (${error.message.split('. ')[0]}).`);
}
