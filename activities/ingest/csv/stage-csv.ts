// Copies a delimited file to scratch with nothing left in it that DuckDB could misread. Plain lines pass
// as bytes; any other record is taken apart, and then either spelt plainly or rejected.
import fs from 'node:fs/promises';
import type { IngestSpec } from '../../../schemas/operators/ingest.js';
import { suggest } from '../../../schemas/suggest.js';
import { TaskError } from '../../operator.js';
import { plural } from '../../wording.js';
import { distinctNames, locateColumns, nameKey, type WantedColumn } from '../columns.js';
import type { Reject } from '../rejects.js';
import { readText, type Source } from '../source.js';
import type { Staged, Staging } from '../staged.js';
import { clueIn, type Conventions, isNews, settle, type Tally } from '../values/conventions.js';
import { plainForm } from '../values/plain-form.js';
import { valueReader } from '../values/read-value.js';
import { detectLayout, type Layout } from './layout.js';
import { fieldName, plainRecord, readOptions, spellRecord } from './plain-records.js';
import { type CsvRecord, hasWidth, isBlank, type PlainRun, readRecords } from './records.js';

interface CsvFile {
  name: string;
  layout: Layout;
  /** The wanted columns that the file has. */
  found: { column: WantedColumn; position: number }[];
  records(plain?: RegExp): AsyncIterable<(CsvRecord | PlainRun)[]>;
}

/** A value turned up that the file's first records do not explain. */
class Unsettled extends Error {}

export async function stageCsv(source: Source, staging: Staging): Promise<Staged> {
  const { name } = source;
  const { spec, columns, rejects } = staging;
  const layout = await detectLayout(source, spec);
  if (!layout) return { name, count: 0, remarks: ['the file is empty'] };
  const file: CsvFile = {
    name,
    layout,
    found: findColumns(name, layout, columns, spec),
    records: (plain) => readRecords(name, readText(source, spec.encoding), layout, plain),
  };

  const given = { decimal: spec.decimal, continental: layout.delimiter === ';' };
  try {
    return await copy(file, staging, settle(given, tallyClues(file, layout.sample, {})), false);
  } catch (error) {
    if (!(error instanceof Unsettled)) throw error;
  }
  const tally = {};
  for await (const records of file.records()) tallyClues(file, records, tally);
  await rejects.clear();
  return copy(file, staging, settle(given, tally), true);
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

function tallyClues({ found, layout }: CsvFile, records: (CsvRecord | PlainRun)[], tally: Tally): Tally {
  for (const record of records) {
    if (!('fields' in record) || !hasWidth(record.fields, layout.width)) continue;
    for (const { column, position } of found) {
      const clue = clueIn(record.fields[position]!.trim(), column);
      if (clue) tally[clue] = (tally[clue] ?? 0) + 1;
    }
  }
  return tally;
}

/** `final` says that the conventions rest on the whole file. */
async function copy(
  file: CsvFile,
  staging: Staging,
  conventions: Conventions,
  final: boolean,
): Promise<Staged> {
  const { name, layout } = file;
  const placed = file.found.map(({ column, position }) => {
    const read = valueReader(column, conventions);
    const examples = layout.sample.map(({ fields }) => fields[position] ?? '');
    const example = examples.find((text) => Boolean((read(text) as { value?: string }).value));
    return { column, position, read, form: plainForm(column, conventions, example) };
  });
  const remarks = new Set(
    layout.titles > 0 ? [`skipped ${plural(layout.titles, 'line')} above the header`] : [],
  );
  const headerKeys = layout.header.map(nameKey);
  let multiline = false;

  /** The record as a plain line, or as a reject. */
  function judge({ line, raw, fields, fault, legacy }: CsvRecord): string | Reject {
    const reject: Reject = { line, raw, reasons: [], values: new Map() };
    if (fault) return { ...reject, reasons: [fault] };
    if (!hasWidth(fields, layout.width)) {
      return { ...reject, reasons: [`it has ${plural(fields.length, 'field')}, not ${layout.width}`] };
    }
    if (legacy) remarks.add('text that is not UTF-8 was read as Windows-1252; set encoding if that is wrong');
    const spelt = Array<string>(layout.width).fill('');
    for (const { column, position, read, form } of placed) {
      const text = fields[position]!;
      const clue = !final && clueIn(text.trim(), column);
      const reading = read(text);
      if (!final && ('ambiguity' in reading || (clue && isNews(clue, conventions)))) throw new Unsettled();
      if ('ambiguity' in reading) {
        throw new TaskError(`${name}, line ${line}: ${column.name} ${show(text)} ${reading.ambiguity}.`);
      }
      if ('fault' in reading) {
        reject.reasons.push(`${column.name} ${show(text)} ${reading.fault}`);
      } else if (reading.value !== null) {
        if (reading.assumed) remarks.add(reading.assumed);
        reject.values.set(column.name, reading.value);
        spelt[position] = form.spell(reading.value);
      }
    }
    if (reject.reasons.length > 0) return reject;
    multiline ||= /[\r\n]/.test(raw);
    return spellRecord(spelt, layout);
  }

  const isHeader = ({ fields }: CsvRecord): boolean =>
    headerKeys.every((key, index) => nameKey(fields[index] ?? '').replace(/^"|"$/g, '') === key);
  const hasHeader = staging.spec.header !== false;

  let count = 0;
  const output = await fs.open(staging.file, 'w');
  try {
    for await (const records of file.records(plainRecord(layout, placed))) {
      const lines: Buffer[] = [];
      const rejected: Reject[] = [];
      for (const record of records) {
        if ('bytes' in record) {
          lines.push(record.bytes);
          count += record.count;
        } else if (
          !isBlank(record) &&
          !(hasHeader && hasWidth(record.fields, layout.width) && isHeader(record))
        ) {
          const verdict = judge(record);
          if (typeof verdict === 'string') {
            lines.push(Buffer.from(verdict));
            count++;
          } else rejected.push(verdict);
        }
      }
      await output.appendFile(lines.length === 1 ? lines[0]! : Buffer.concat(lines));
      await staging.rejects.add(rejected);
    }
  } finally {
    await output.close();
  }

  const values = placed.map(
    ({ column, position, form }) => [column.name, form.toSql(fieldName(position))] as const,
  );
  return {
    name,
    count,
    header: hasHeader ? layout.header : undefined,
    remarks: [...remarks],
    scan: { file: staging.file, reader: 'read_csv', options: readOptions(layout, multiline), values },
  };
}

function show(text: string): string {
  return JSON.stringify(text.length > 60 ? `${text.slice(0, 60)}…` : text);
}
