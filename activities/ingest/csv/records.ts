// The one definition of a record: RFC 4180, with any line end, and with damage kept to the line it is on.
//
// Text is scanned as Latin-1, so that a position in it is a position in the bytes.
import { isUtf8 } from 'node:buffer';
import { TaskError } from '../../operator.js';

export const MAX_RECORD_BYTES = 4 << 20;
const WINDOW_BYTES = 1 << 16;

export interface Dialect {
  delimiter: string;
  /** Lines to pass over at the start. */
  skip: number;
  /** How many fields a record has, once that is known. */
  width?: number;
  /** A space follows each delimiter, and is no part of the value. */
  spaced?: boolean;
  /** What a line that is no record begins with. */
  comment?: string;
  /** A record may leave out its last fields. */
  pad?: boolean;
}

export interface CsvRecord {
  /** Where it starts and ends, from 1. */
  line: number;
  lastLine: number;
  raw: string;
  fields: string[];
  fault?: string;
  /** It was not UTF-8, and was read as Windows-1252. */
  legacy: boolean;
  /** Known only of a file's first records. */
  followsBlank?: boolean;
}

/** Lines in a row that each match the caller's pattern, and so were not taken apart. */
interface PlainRun {
  /** Overwritten when more records are asked for. */
  bytes: Buffer;
  count: number;
}

export type Scanned = CsvRecord | PlainRun;

interface Cursor {
  at: number;
  line: number;
}

/** Yields a file's records in order, a chunk's worth at a time. `plain` is sticky and matches whole lines. */
export async function* readRecords(
  name: string,
  chunks: AsyncIterable<Buffer>,
  dialect: Dialect,
  plain?: RegExp,
): AsyncIterable<Scanned[]> {
  const cursor = { at: 0, line: 1 };
  // One buffer serves throughout, as fresh ones cost more in page faults than the scan itself.
  let buffer = Buffer.alloc(0);
  let filled = 0;
  for await (const chunk of chunks) {
    if (filled + chunk.length > buffer.length) buffer = Buffer.concat([buffer], 2 * (filled + chunk.length));
    filled += chunk.copy(buffer, filled);
    const bytes = buffer.subarray(0, filled);
    // A CR at the very end may be half of a CRLF.
    const end = bytes.lastIndexOf('\n') + 1 || bytes.subarray(0, -1).lastIndexOf('\r') + 1;
    yield scanInWindows(bytes.subarray(0, end), dialect, cursor, plain);
    if (filled - end > MAX_RECORD_BYTES) {
      throw new TaskError(
        `${name}, line ${cursor.line}: a line may be at most ${MAX_RECORD_BYTES >> 20} MB long.`,
      );
    }
    filled = buffer.copy(buffer, 0, cursor.at, filled);
    cursor.at = 0;
  }
  yield [...scan(buffer.subarray(0, filled), dialect, { cursor, plain })];
}

/** Short strings stay in the processor's cache and in V8's young generation. */
function scanInWindows(lines: Buffer, dialect: Dialect, cursor: Cursor, plain?: RegExp): Scanned[] {
  const found: Scanned[] = [];
  for (let end = 0; end < lines.length;) {
    const start = cursor.at;
    end = lines.indexOf('\n', end + WINDOW_BYTES) + 1 || lines.length;
    cursor.at = 0;
    for (const each of scan(lines.subarray(start, end), dialect, { cursor, plain, more: true }))
      found.push(each);
    cursor.at += start;
  }
  return found;
}

/** The first records of some bytes. */
export function firstRecords(bytes: Buffer, dialect: Dialect, most: number): CsvRecord[] {
  const records: CsvRecord[] = [];
  let followsBlank = false;
  for (const record of scan(bytes, dialect, { cursor: { at: 0, line: 1 } })) {
    if (!('fields' in record)) continue;
    if (!isBlank(record) && records.push({ ...record, followsBlank }) === most) break;
    followsBlank = isBlank(record);
  }
  return records;
}

/** Files that were joined keep their byte-order marks. */
export function isComment(text: string, start: number, { comment }: Pick<Dialect, 'comment'>): boolean {
  return !!comment && text.startsWith(comment, text.startsWith('\xef\xbb\xbf', start) ? start + 3 : start);
}

export function isBlank({ fields, fault }: CsvRecord): boolean {
  // Ctrl-Z is how DOS ended a file.
  return !fault && fields.every((field) => field.trim() === '' || field === '\x1a');
}

/** Empty fields at the end, as a spreadsheet leaves them, do not count against a record. */
export function hasWidth(fields: string[], width: number): boolean {
  return fields.length >= width && fields.slice(width).every((field) => field.trim() === '');
}

function* scan(
  bytes: Buffer,
  dialect: Dialect,
  { cursor, plain, more = false }: { cursor: Cursor; plain?: RegExp; more?: boolean },
): Iterable<Scanned> {
  const text = bytes.toString('latin1');
  const allUtf8 = plain && isUtf8(bytes);
  for (; cursor.line <= dialect.skip && cursor.at < text.length; cursor.line++) {
    cursor.at = afterBreak(text, endOfLine(text, cursor.at));
  }
  while (cursor.at < text.length) {
    const start = cursor.at;
    const count = plain ? passPlain(text, cursor, plain, allUtf8 ? undefined : bytes) : 0;
    if (count > 0) {
      yield { bytes: bytes.subarray(start, cursor.at), count };
      continue;
    }
    if (isComment(text, start, dialect)) {
      cursor.at = afterBreak(text, endOfLine(text, start));
      cursor.line++;
      continue;
    }
    const split = splitRecord(text, start, dialect, more);
    if (!split) return;
    const raw = text.slice(start, split.end);
    const { line } = cursor;
    const lastLine = line + (raw.match(/\r\n?|\n/g)?.length ?? 0);
    cursor.at = afterBreak(text, split.end);
    cursor.line = lastLine + 1;
    yield decodeRecord({ line, lastLine, raw, fields: split.fields, fault: split.fault, legacy: false });
  }
}

/** A call costs a third of what matching a short line does, so lines are tried this many at a time. */
const BLOCK_LINES = 8;
const LONG_FILE_LINES = 20_000;
const blocks = new WeakMap<RegExp, RegExp>();

/** Nearly all of a clean file's time in JavaScript is spent here. */
function passPlain(text: string, cursor: Cursor, plain: RegExp, suspect?: Buffer): number {
  const first = cursor.line;
  function pass(pattern: RegExp, lines: number): void {
    pattern.lastIndex = cursor.at;
    while (pattern.test(text) && (!suspect || isUtf8(suspect.subarray(cursor.at, pattern.lastIndex)))) {
      cursor.at = pattern.lastIndex;
      cursor.line += lines;
    }
  }
  // Only a long file repays compiling a second pattern.
  if (first > LONG_FILE_LINES) {
    if (!blocks.has(plain)) blocks.set(plain, new RegExp(`(?:${plain.source}){${BLOCK_LINES}}`, 'y'));
    pass(blocks.get(plain)!, BLOCK_LINES);
  }
  pass(plain, 1);
  return cursor.line - first;
}

const LINE_BREAK = /[\r\n]/g;

function endOfLine(text: string, from: number): number {
  LINE_BREAK.lastIndex = from;
  return LINE_BREAK.test(text) ? LINE_BREAK.lastIndex - 1 : text.length;
}

function afterBreak(text: string, at: number): number {
  return at + (text.startsWith('\r\n', at) ? 2 : 1);
}

/** Gives nothing if the record may go on in text that is still to come. */
function splitRecord(
  text: string,
  start: number,
  { delimiter, width, spaced, pad }: Dialect,
  more: boolean,
): { fields: string[]; end: number; fault?: string } | undefined {
  const firstEnd = endOfLine(text, start);
  const unclosed = { fields: [], end: firstEnd, fault: 'a quote is not closed' };
  const afterSpaces = (from: number): number => {
    while (text[from] === ' ' && delimiter !== ' ') from++;
    return from;
  };
  const fields: string[] = [];
  let end = firstEnd;
  for (let at = start; at <= end; at++) {
    const open = afterSpaces(at);
    if (text[open] !== '"') {
      const from = spaced ? open : at;
      while (at < end && text[at] !== delimiter) at++;
      fields.push(text.slice(from, at));
      continue;
    }
    let close = text.indexOf('"', open + 1);
    while (close >= 0 && text[close + 1] === '"') close = text.indexOf('"', close + 2);
    if (close < 0) return more && text.length - start <= MAX_RECORD_BYTES ? undefined : unclosed;
    fields.push(text.slice(open + 1, close).replaceAll('""', '"'));
    at = afterSpaces(close + 1);
    if (at > end) end = endOfLine(text, at);
    if (at < end && text[at] !== delimiter) {
      return end > firstEnd ? unclosed : { ...unclosed, fault: 'text follows a closing quote' };
    }
  }
  if (pad && width !== undefined && fields.length < width) {
    // A stray quote that has swallowed whole records must not be padded into a sound one.
    const laterLines = text
      .slice(firstEnd, end)
      .split(/[\r\n]/)
      .slice(1);
    const hasSwallowed = laterLines.some((line) => line.split(delimiter).length === width);
    while (!hasSwallowed && fields.length < width) fields.push('');
  }
  // A quote takes in further lines only if that makes a sound record.
  const isSound = end - start <= MAX_RECORD_BYTES && hasWidth(fields, width ?? fields.length);
  return end > firstEnd && !isSound ? unclosed : { fields, end };
}

const windows1252 = new TextDecoder('windows-1252');

export function decodeRecord(record: CsvRecord): CsvRecord {
  const { raw, fields } = record;
  if (raw.includes('\0')) record.fault ??= 'it holds NUL bytes';
  if (!/[\x80-\xff]/.test(raw)) return record;
  const legacy = !isUtf8(Buffer.from(raw, 'latin1'));
  // Western text has an accent here and there, where other scripts have whole words of such bytes.
  if (legacy && /[\x80-\xff]{4}|[\x81\x8d\x8f\x90\x9d]/.test(raw)) {
    record.fault ??= 'it is neither UTF-8 nor Windows-1252; if the file has another encoding, set encoding';
  }
  if (legacy && /[\xc2-\xc5][\x80-\xbf]|\xe2\x80/.test(raw)) record.fault ??= 'its UTF-8 has a stray byte';
  const decode = (text: string): string => {
    const bytes = Buffer.from(text, 'latin1');
    // Without `stream`, Node decodes Latin-1 instead.
    return legacy ? windows1252.decode(bytes, { stream: true }) : bytes.toString();
  };
  return { ...record, legacy, raw: decode(raw), fields: fields.map(decode) };
}
