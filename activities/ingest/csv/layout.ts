// Works out from a file's first records what separates its fields and where its table starts.
import type { IngestSpec } from '../../../schemas/operators/ingest.js';
import { TaskError } from '../../operator.js';
import { declaredColumns, keysOf, nameKey } from '../columns.js';
import { SAMPLE_RECORDS } from '../formats/record-file.js';
import { readText, type Source } from '../source.js';
import { type CsvRecord, type Dialect, firstRecords, isComment, MAX_RECORD_BYTES } from './records.js';

export interface Layout extends Dialect {
  width: number;
  /** Empty names in a file that has no header. */
  header: string[];
  /** Lines with text above the header, which the user did not ask to skip. */
  titles: number;
  newline: '\n' | '\r\n';
  /** The first records of the table. */
  sample: CsvRecord[];
}

const DELIMITERS = [',', ';', '\t', '|'];

/** One way to read the start of a file. */
interface Candidate {
  delimiter: string;
  records: CsvRecord[];
  /** The commonest number of fields. */
  width: number;
  header?: CsvRecord;
  /** Compared item by item; higher is better. */
  score: number[];
}

/** A file with no record has no layout. */
export async function detectLayout(source: Source, spec: IngestSpec): Promise<Layout | undefined> {
  const head = await readHead(source, spec);
  const wanted = new Set(declaredColumns(spec).flatMap(keysOf));
  const present = DELIMITERS.filter((mark) => mark === ',' || head.includes(mark));
  const [best] = (spec.delimiter ? [spec.delimiter] : present)
    .map((delimiter) => consider(head, delimiter, spec, wanted))
    .sort((a, b) => b.score.map((value, index) => value - a.score[index]!).find(Boolean) ?? 0);
  if (!best || best.records.length === 0) return undefined;

  const { delimiter, records, header } = best;
  const newline = head[head.indexOf('\n') - 1] === 0x0d ? '\r\n' : '\n';
  const common = { delimiter, newline, comment: spec.comment, pad: spec.pad } as const;
  if (!header) {
    const declared = Object.keys(spec.columns ?? {}).length;
    const fits = records.filter(({ fields }) => fields.length === declared).length * 2 >= records.length;
    const widest = Math.max(...records.map(({ fields }) => fields.length));
    const width = fits ? declared : Math.max(declared, spec.pad && declared === 0 ? widest : best.width);
    const names = Array<string>(width).fill('');
    // Excel's `sep=;` is no record.
    const marks = Number(/^sep=.$/i.test(records[0]!.raw));
    const sample = records.slice(marks);
    const skip = marks ? records[0]!.line : (spec.skip ?? 0);
    return {
      ...common,
      width,
      skip,
      spaced: isSpaced(sample.filter(showsSpacing), delimiter),
      header: names,
      titles: 0,
      sample,
    };
  }
  if (header.fault)
    throw new TaskError(`${source.name}, line ${header.line}: in the header, ${header.fault}.`);

  const titles = records.indexOf(header);
  const sample = records.slice(titles + 1);
  // A delimiter at the end of each line makes no column.
  const isUsed = (index: number): boolean => [header, ...sample].some(({ fields }) => fields[index]?.trim());
  const width = header.fields.findLastIndex((_, index) => isUsed(index)) + 1;
  const names = header.fields.slice(0, width).map((name) => name.trim());
  const spaced = isSpaced([header, ...sample.filter(showsSpacing).slice(0, 1)], delimiter);
  return { ...common, width, spaced, skip: header.lastLine, header: names, titles, sample };
}

const showsSpacing = ({ fields }: CsvRecord): boolean => fields.length > 1;

/** Some writers leave the space out before a quote, and editors trim it from the end of a line. */
function isSpaced(records: CsvRecord[], delimiter: string): boolean {
  return (
    delimiter !== ' ' &&
    records.length > 0 &&
    records.every(({ raw }) => {
      const fields = raw
        .replace(/"[^"]*"/g, '""')
        .split(delimiter)
        .slice(1);
      const bare = fields.filter((field, at) => !field.startsWith('"') && (field || at < fields.length - 1));
      return bare.length > 0 && bare.every((field) => field.startsWith(' '));
    })
  );
}

async function readHead(source: Source, { encoding, skip = 0, comment }: IngestSpec): Promise<Buffer> {
  let head = Buffer.alloc(0);
  for await (const chunk of readText(source, encoding)) {
    head = Buffer.concat([head, chunk]);
    const text = head.toString('latin1');
    let [lines, start] = [0, 0];
    for (const { index, 0: end } of text.matchAll(/\r\n?|\n/g)) {
      if (!isComment(text, start, { comment }) && ++lines > skip + 4 * SAMPLE_RECORDS)
        return head.subarray(0, index);
      start = index + end.length;
    }
    if (head.length <= 2 * MAX_RECORD_BYTES) continue;
    if (lines > 0 || start === 0) break;
    throw new TaskError(`${source.name} begins with over ${MAX_RECORD_BYTES >> 19} MB of comments.`);
  }
  return head;
}

function consider(head: Buffer, delimiter: string, spec: IngestSpec, wanted: Set<string>): Candidate {
  const records = firstRecords(
    head,
    { delimiter, skip: spec.skip ?? 0, comment: spec.comment },
    SAMPLE_RECORDS,
  );
  const widths = records.map(({ fields }) => fields.length).filter(Boolean);
  const share = (width: number): number => widths.filter((each) => each === width).length;
  const [width = 1] = [...new Set(widths)].sort((a, b) => share(b) - share(a) || b - a);

  const known = ({ fields }: CsvRecord): number =>
    new Set(fields.map(nameKey).filter((key) => wanted.has(key))).size;
  const possible = spec.header === false ? [] : spec.skip === undefined ? records : records.slice(0, 1);
  const matches = possible.map(wanted.size > 0 ? known : () => 0);
  const most = Math.max(0, ...matches);
  const header = most > 0 ? possible[matches.indexOf(most)] : likelyHeader(possible, width);
  const splits = (spec.pad ? Math.max(...widths) : width) > 1 && (!header || header.fields.length > 1);
  // In `1,5;2,5` the commas are as regular as the semicolons, so a tie goes against them.
  const score = [
    most,
    Number(splits),
    share(width) / (records.length || 1),
    Number(delimiter !== ','),
    width,
  ];
  return { delimiter, records, width, header, score };
}

/** For a file in which no name is known. */
function likelyHeader(records: CsvRecord[], width: number): CsvRecord | undefined {
  const first = records.find((record) => !isTitle(record, width)) ?? records[0];
  const hasNumber = ({ fields }: CsvRecord): boolean => fields.some((field) => /^\s*[-+]?\d/.test(field));
  // Metadata can be as wide as the table. It shows by a blank line, then new names, then only numbers.
  const endsMetadata = (record: CsvRecord, index: number): boolean =>
    index > 0 &&
    record.followsBlank === true &&
    width > 1 &&
    record.fields.length === width &&
    record.fields.every((field) => field.trim() && !first?.fields.includes(field)) &&
    !hasNumber(record) &&
    records.length > 2 * index &&
    records.slice(index + 1).every(hasNumber);
  return records.find(endsMetadata) ?? first;
}

function isTitle({ fields, fault }: CsvRecord, width: number): boolean {
  if (fault || width === 1) return false;
  const filled = fields.filter((field) => field.trim()).length;
  return fields.length === width ? filled === 1 && fields[0] !== '' : filled * 2 <= width;
}
