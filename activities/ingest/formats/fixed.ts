// Fixed-width text: each column stands `at` the same characters of every line.
import { isUtf8 } from 'node:buffer';
import type { IngestSpec } from '../../../schemas/operators/ingest.js';
import { TaskError } from '../../operator.js';
import { declaredColumns } from '../columns.js';
import type { CsvRecord } from '../csv/records.js';
import { readText, type Source } from '../source.js';
import { readLines } from './lines.js';
import { layoutOf, type RecordFile, sampleOf } from './record-file.js';

interface Span {
  name: string;
  isText: boolean;
  start: number;
  end: number;
}

export async function openFixed(source: Source, spec: IngestSpec): Promise<RecordFile | undefined> {
  const { name } = source;
  const spans = spansOf(spec);
  const lines = (): AsyncIterable<CsvRecord[]> => readLines(name, readText(source, spec.encoding), spec);
  const sample = await sampleOf(lines());
  if (sample.length === 0) return undefined;
  const cut = cutter(spans, sample, spec.encoding && new TextDecoder(spec.encoding).encoding);
  return {
    name,
    named: false,
    layout: layoutOf(Array<string>(spans.length).fill(''), sample.map(cut)),
    given: { decimal: spec.decimal, continental: false },
    async *records() {
      for await (const some of lines()) yield some.map(cut);
    },
  };
}

function spansOf(spec: IngestSpec): Span[] {
  if (!spec.columns) throw new TaskError('A fixed-width file needs columns, each with at: [first, last].');
  return declaredColumns(spec).map(({ name, type, at: [first, last] = [] }) => {
    if (!first || !last || first > last) {
      throw new TaskError(`The column ${name} needs at: [first, last], counted from 1, such as [12, 15].`);
    }
    return { name, isText: type === 'text', start: first - 1, end: last };
  });
}

const isAscii = (text: string): boolean => Buffer.byteLength(text) === text.length;

function cutter(spans: Span[], sample: CsvRecord[], encoding = 'utf-8'): (record: CsvRecord) => CsvRecord {
  const lengths = new Set(sample.filter(({ raw }) => isAscii(raw)).map(({ raw }) => raw.length));
  const usualLength = lengths.size === 1 ? [...lengths][0] : undefined;
  // A line that ends inside one of these has lost digits, where any other has only lost blanks.
  const rightAligned = spans.filter(
    ({ isText, start, end }) =>
      !isText && sample.some(({ raw }) => raw[start] === ' ' && raw[end - 1]?.trim()),
  );

  return (record) => {
    const { raw } = record;
    if (record.fault) return record;
    const [length, slice] = unitsOf(raw, usualLength, encoding);
    const fields = spans.map(({ start, end }) => slice(start, end)?.trimEnd());
    if (!fields.every((field) => field !== undefined)) {
      return { ...record, fault: 'a column ends in the middle of a character' };
    }
    const short = rightAligned.find(({ start, end }) => length < end && slice(start, end)?.trim());
    return { ...record, fields, fault: short && `it ends in the middle of ${short.name}` };
  };
}

type Slice = (start: number, end: number) => string | undefined;

/** Positions count characters, unless the line's length shows that it was padded by bytes. */
function unitsOf(raw: string, usualLength: number | undefined, encoding: string): [length: number, Slice] {
  if (isAscii(raw)) return [raw.length, (start, end) => raw.slice(start, end)];
  const written = [...raw];
  if (TWO_BYTE_ENCODING.test(encoding) && written.length !== usualLength)
    return twoByteUnits(written, encoding);
  const bytes = Buffer.from(raw);
  if (bytes.length === usualLength && encoding === 'utf-8') {
    const decode = (some: Buffer): string | undefined => (isUtf8(some) ? some.toString() : undefined);
    return [bytes.length, (start, end) => decode(bytes.subarray(start, end))];
  }
  const characters = written.length === usualLength ? written : [...raw.normalize()];
  return [characters.length, (start, end) => characters.slice(start, end).join('')];
}

const TWO_BYTE_ENCODING = /^(shift_jis|euc-|gb|big5)/;

/** Such files are padded by bytes. An empty unit stands for a character's second. */
function twoByteUnits(characters: string[], encoding: string): [length: number, Slice] {
  const isNarrow = (each: string): boolean =>
    isAscii(each) || (encoding === 'shift_jis' && /[\uff61-\uff9f]/.test(each));
  const units = characters.flatMap((each) => (isNarrow(each) ? [each] : [each, '']));
  return [
    units.length,
    (start, end) => (units[start] === '' || units[end] === '' ? undefined : units.slice(start, end).join('')),
  ];
}
