// Copies a file's records to scratch with nothing left in it that DuckDB could misread. Plain lines pass
// as bytes; any other record is taken apart, and then either spelt plainly or rejected.
import fs from 'node:fs';
import { findColumns } from '../columns.js';
import type { RecordFile } from '../formats/record-file.js';
import type { Reject } from '../rejects.js';
import type { Staged, Staging } from '../staged.js';
import { clueIn, settle, type Tally } from '../values/conventions.js';
import { type CsvFile, type Judge, judgeOf, Unsettled } from './judge.js';
import { fieldName, plainRecord, readOptions } from './plain-records.js';
import { hasWidth, type Scanned } from './records.js';

export async function stageRecords(opened: RecordFile, staging: Staging): Promise<Staged> {
  const { layout } = opened;
  const { spec, columns, rejects, conventions: given = opened.given } = staging;
  const file = { ...opened, found: findColumns({ ...opened, header: layout.header }, columns, spec) };

  try {
    const likely = settle(given, tallyClues(file, layout.sample, {}));
    return await copy(file, judgeOf(file, likely, false), staging);
  } catch (error) {
    if (!(error instanceof Unsettled)) throw error;
  }
  const tally = {};
  for await (const records of file.records()) tallyClues(file, records, tally);
  await rejects.clear();
  return copy(file, judgeOf(file, settle(given, tally), true), staging);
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

async function copy(source: CsvFile, judge: Judge, { file, rejects }: Staging): Promise<Staged> {
  const { layout } = source;
  const { placed, remarks } = judge;
  const hazards = { multiline: false, longest: 0 };
  let count = 0;
  const output = fs.openSync(file, 'w');
  try {
    for await (const records of source.records(plainRecord(layout, placed))) {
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
          hazards.multiline ||= /[\r\n]/.test(verdict.trimEnd());
        } else if (verdict) rejected.push(verdict);
      }
      hazards.longest = lines.reduce((most, { length }) => Math.max(most, length), hazards.longest);
      writeAll(output, lines);
      await rejects.add(rejected);
    }
  } finally {
    fs.closeSync(output);
  }

  const values = placed.map(
    ({ column, position, form }) => [column.name, form.toSql(fieldName(position))] as const,
  );
  return {
    name: source.name,
    count,
    header: source.named ? layout.header : undefined,
    remarks: [...remarks],
    scan: { file, reader: 'read_csv', options: readOptions(layout, placed, hazards), values },
  };
}

/** Not on another thread, which would take longer to wake than the write takes. */
function writeAll(output: number, buffers: Buffer[]): void {
  const written = fs.writevSync(output, buffers);
  // A full disk cuts `writev` short without an error. Writing the rest raises it.
  const total = buffers.reduce((sum, { length }) => sum + length, 0);
  if (written < total) fs.writeFileSync(output, Buffer.concat(buffers).subarray(written));
}
