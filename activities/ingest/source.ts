// From a source's bytes to UTF-8 text, whatever it was packed or encoded in.
import { pipeline } from 'node:stream';
import { TextDecoder } from 'node:util';
import { createGunzip } from 'node:zlib';
import { hasCode } from '../../lake/errors.js';
import { TaskError } from '../operator.js';
import { checkNesting, expansionMeter } from './sources/limits.js';

export type Bytes = AsyncIterable<Buffer>;

/** All that a reader knows of where its bytes come from. */
export interface Source {
  /** For `_source` and messages. */
  name: string;
  /** Starts from the first byte each time. */
  open(): Bytes;
}

/** Larger chunks outlive the young generation, and cost full collections. */
export const CHUNK_BYTES = 1 << 17;
const SNIFFED_BYTES = 1024;

const NOT_A_TABLE: [RegExp, string][] = [
  [/^\s*(<!--[^]*?-->\s*)*<(!doctype html|html|head|body|title|h1)\b/i, 'an HTML page'],
  [/^\s*<\?xml\b/, 'an XML document'],
  [/^%PDF-/, 'a PDF document'],
  /* eslint-disable no-control-regex */
  [/^PK(\x03\x04|\x05\x06)/, 'a ZIP archive or an Excel workbook'],
  [/^PAR1\x15/, 'a Parquet file'],
  [/^[^]{257}ustar(\0| {2}\0)/, 'a tar archive'],
  [/^[^\n]*\0|([\0-\x08\x0e-\x19][^\0-\x08\x0e-\x19]*){32}/, 'a binary file'],
  /* eslint-enable no-control-regex */
];

/** The source as UTF-8 with no byte-order mark. Bytes of an undeclared code page pass unchanged. */
export async function* readText(source: Source, encoding?: string): Bytes {
  const [head, text] = await peek(decode(readBytes(source), encoding));
  const [, kind] = NOT_A_TABLE.find(([sign]) => sign.test(head.toString('latin1'))) ?? [];
  if (kind) throw new TaskError(`${source.name} is ${kind}, not delimited text.`);
  yield* text;
}

/** The source without any gzip around it. DuckDB could do this, but is slower, and takes a truncated file for a whole one. */
export async function* readBytes(source: Source): Bytes {
  const meter = expansionMeter(source.name);
  try {
    let [head, bytes] = await peek(tap(source.open(), meter.packed));
    for (let layers = 1; head[0] === 0x1f && head[1] === 0x8b; layers++) {
      checkNesting(source.name, layers);
      // A failure also surfaces where the last stream is read.
      const inner = pipeline(bytes, createGunzip({ chunkSize: CHUNK_BYTES }), () => {});
      [head, bytes] = await peek(tap(inner, meter.unpacked));
    }
    yield* bytes;
  } catch (error) {
    if (!hasCode(error, 'Z_BUF_ERROR', 'Z_DATA_ERROR')) throw error;
    throw new TaskError(`${source.name} is a truncated or damaged gzip file (${(error as Error).message}).`);
  }
}

/** Shows each chunk to `see` as it passes. */
export async function* tap(bytes: Bytes, see: (chunk: Buffer) => void): Bytes {
  for await (const chunk of bytes) {
    see(chunk);
    yield chunk;
  }
}

async function* decode(encoded: Bytes, declared: string | undefined): Bytes {
  const [head, bytes] = await peek(encoded);
  const hasUtf8Mark = head.toString('hex', 0, 3) === 'efbbbf';
  const encoding = hasUtf8Mark ? undefined : (utf16Of(head) ?? declared);
  const decoder = encoding && decoderFor(encoding);
  let drop = hasUtf8Mark ? 3 : 0;
  for await (const chunk of bytes) {
    const isUtf8 = !decoder || decoder.encoding === 'utf-8';
    yield isUtf8 ? chunk.subarray(drop) : Buffer.from(decoder.decode(chunk, { stream: true }));
    drop = 0;
  }
}

/** By its mark, or by the zero that is half of every Latin letter. */
function utf16Of(head: Buffer): string | undefined {
  const start = head.toString('hex', 0, 8);
  if (/^fffe|^([0-7][^0]00|[2-7]000){4}/.test(start)) return 'utf-16le';
  if (/^feff|^(00[0-7][^0]|00[2-7]0){4}/.test(start)) return 'utf-16be';
  return undefined;
}

function decoderFor(encoding: string): TextDecoder {
  try {
    return new TextDecoder(encoding);
  } catch {
    throw new TaskError(`${encoding} is not an encoding. Use a name such as windows-1250 or shift_jis.`);
  }
}

/** The first few bytes, and then all of them. */
export async function peek(bytes: Bytes): Promise<[Buffer, Bytes]> {
  const iterator = bytes[Symbol.asyncIterator]();
  let head: Buffer = Buffer.alloc(0);
  while (head.length < SNIFFED_BYTES) {
    const next = await iterator.next();
    if (next.done) break;
    head = Buffer.concat([head, next.value]);
  }
  async function* whole(): Bytes {
    try {
      yield head;
      yield* { [Symbol.asyncIterator]: () => iterator };
    } finally {
      await iterator.return?.();
    }
  }
  return [head.subarray(0, SNIFFED_BYTES), whole()];
}
