// What every format makes of a file, so that one judge decides on the records of all.
import { TaskError } from '../../operator.js';
import type { Layout } from '../csv/layout.js';
import { type CsvRecord, MAX_RECORD_BYTES, type Scanned } from '../csv/records.js';
import type { Conventions } from '../values/conventions.js';

const MAX_COLUMNS = 2000;
export const SAMPLE_RECORDS = 60;

export interface RecordFile {
  name: string;
  layout: Layout;
  /** Whether the file names its columns. If not, they stand in the order in which they are declared. */
  named: boolean;
  /** What is known before any value has been seen. */
  given: Conventions;
  /** What its first records give cause to tell the user. */
  remarks?: string[];
  /** Whether a record is only a blank row or the header again. It may add to the remarks. */
  isFiller?(record: CsvRecord, remarks: Set<string>): boolean;
  /** From the first record each time. Lines that match `plain` may come as they are. */
  records(plain?: RegExp): AsyncIterable<Scanned[]>;
}

/** For a format that has no delimiter of its own. */
export function layoutOf(header: string[], sample: CsvRecord[]): Layout {
  return { header, sample, width: header.length, delimiter: ',', newline: '\n', skip: 0, titles: 0 };
}

export function checkWidth(name: string, width: number): void {
  if (width > MAX_COLUMNS) throw new TaskError(`${name} has more than ${MAX_COLUMNS} columns, the limit.`);
}

export function checkLength(name: string, line: number, bytes: number): void {
  if (bytes <= MAX_RECORD_BYTES) return;
  throw new TaskError(`${name}, line ${line}: a record may be at most ${MAX_RECORD_BYTES >> 20} MB long.`);
}

export async function sampleOf(records: AsyncIterable<CsvRecord[]>): Promise<CsvRecord[]> {
  const sample: CsvRecord[] = [];
  for await (const some of records) {
    if (sample.push(...some.slice(0, SAMPLE_RECORDS - sample.length)) === SAMPLE_RECORDS) break;
  }
  return sample;
}
