// Copies a delimited file to scratch with nothing left in it that DuckDB could misread. Plain lines pass
// as bytes; any other record is taken apart, and then either spelt plainly or rejected.
import fs from 'node:fs/promises';
import type { IngestSpec } from '../../../schemas/operators/ingest.js';
import { suggest } from '../../../schemas/suggest.js';
import { TaskError } from '../../operator.js';
import { distinctNames, locateColumns, type WantedColumn } from '../columns.js';
import type { Reject } from '../rejects.js';
import { readText, type Source } from '../source.js';
import type { Staged, Staging } from '../staged.js';
import { clueIn, settle, type Tally } from '../values/conventions.js';
import { type CsvFile, type Judge, judgeOf, Unsettled } from './judge.js';
import { detectLayout, type Layout } from './layout.js';
import { fieldName, plainRecord, readOptions } from './plain-records.js';
import { hasWidth, readRecords, type Scanned } from './records.js';

export async function stageCsv(source: Source, staging: Staging): Promise<Staged> {
  const { name } = source;
  const { spec, columns, rejects } = staging;
  const layout = await detectLayout(source, spec);
  if (!layout) return { name, count: 0, remarks: ['the file is empty'] };
  const file = { name, layout, found: findColumns(name, layout, columns, spec) };

  const given = { decimal: spec.decimal, continental: layout.delimiter === ';' };
  try {
    const likely = settle(given, tallyClues(file, layout.sample, {}));
    return await copy(source, file, judgeOf(file, likely, false), staging);
  } catch (error) {
    if (!(error instanceof Unsettled)) throw error;
  }
  const tally = {};
  for await (const records of recordsOf(source, spec, layout)) tallyClues(file, records, tally);
  await rejects.clear();
  return copy(source, file, judgeOf(file, settle(given, tally), true), staging);
}

function findColumns(
  name: string,
  { header }: Layout,
  columns: WantedColumn[],
  spec: IngestSpec,
): CsvFile['found'] {
  if (spec.header === false && spec.columns) return columns.map((column, position) => ({ column, position }));
  const positions = locateColumns(columns, spec.columns ? header : distinctNames(header), name);
  const found = columns.map((column, index) => ({ column, position: positions[index]! }));
  if (positions.every((position) => position < 0)) {
    throw new TaskError(
      `${name} has none of the columns. Its header reads: ${header.join(', ').slice(0, 200)}\n` +
        'If that is data, set header: false. If it is split wrongly, set delimiter or skip.',
    );
  }
  const lacking = found.find(({ column, position }) => column.required && position < 0)?.column.name;
  if (lacking)
    throw new TaskError(`${name} lacks the required column ${lacking}.${suggest(lacking, header)}`);
  return found.filter(({ position }) => position >= 0);
}

function tallyClues({ found, layout }: CsvFile, records: Scanned[], tally: Tally): Tally {
  for (const record of records) {
    if (!('fields' in record) || !hasWidth(record.fields, layout.width)) continue;
    for (const { column, position } of found) {
      const clue = clueIn(record.fields[position]!.trim(), column);
      if (clue) tally[clue] = (tally[clue] ?? 0) + 1;
    }
  }
  return tally;
}

async function copy(
  source: Source,
  { layout }: CsvFile,
  judge: Judge,
  { spec, file, rejects }: Staging,
): Promise<Staged> {
  const { placed, remarks } = judge;
  const hazards = { multiline: false, longest: 0 };
  let count = 0;
  const output = await fs.open(file, 'w');
  try {
    for await (const records of recordsOf(source, spec, layout, plainRecord(layout, placed))) {
      const lines: Buffer[] = [];
      const rejected: Reject[] = [];
      for (const record of records) {
        if ('bytes' in record) {
          lines.push(record.bytes);
          count += record.count;
          continue;
        }
        const verdict = judge.verdict(record);
        if (typeof verdict === 'string') {
          lines.push(Buffer.from(verdict));
          count++;
          hazards.multiline ||= record.lastLine > record.line;
        } else if (verdict) rejected.push(verdict);
      }
      hazards.longest = lines.reduce((most, { length }) => Math.max(most, length), hazards.longest);
      await writeAll(output, lines);
      await rejects.add(rejected);
    }
  } finally {
    await output.close();
  }

  const values = placed.map(
    ({ column, position, form }) => [column.name, form.toSql(fieldName(position))] as const,
  );
  return {
    name: source.name,
    count,
    header: spec.header === false ? undefined : layout.header,
    remarks: [...remarks],
    scan: { file, reader: 'read_csv', options: readOptions(layout, placed, hazards), values },
  };
}

function recordsOf(
  source: Source,
  { encoding }: IngestSpec,
  layout: Layout,
  plain?: RegExp,
): AsyncIterable<Scanned[]> {
  return readRecords(source.name, readText(source, encoding), layout, plain);
}

async function writeAll(output: fs.FileHandle, buffers: Buffer[]): Promise<void> {
  const { bytesWritten } = await output.writev(buffers);
  // A full disk cuts `writev` short without an error. Writing the rest raises it.
  const total = buffers.reduce((sum, { length }) => sum + length, 0);
  if (bytesWritten < total) await output.appendFile(Buffer.concat(buffers).subarray(bytesWritten));
}
