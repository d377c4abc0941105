// Parquet. Values that surely fit their columns go straight to DuckDB. Otherwise each is judged as its text.
import fs from 'node:fs/promises';
import { SqlError } from '../../../lake/errors.js';
import type { Session } from '../../../lake/session.js';
import { quoteName, quotePath } from '../../../lake/sql-text.js';
import type { ColumnType } from '../../../schemas/operators/ingest.js';
import { TaskError } from '../../operator.js';
import { findColumns } from '../columns.js';
import type { CsvRecord } from '../csv/records.js';
import { stageRecords } from '../csv/stage-csv.js';
import { readBytes, type Source } from '../source.js';
import type { Staged, Staging } from '../staged.js';
import { checkWidth, layoutOf, sampleOf } from './record-file.js';

export interface ParquetFile {
  name: string;
  /** A copy in scratch. */
  file: string;
  header: string[];
  /** DuckDB's name for each column's type. */
  types: string[];
  /** For each column, the types but text that hold all its values. */
  fits: ColumnType[][];
  count: number;
  session: Session;
}

const OPTIONS = 'hive_partitioning = false';
const PAGE_VALUES = 500_000;
const FRACTION = /^(FLOAT|DOUBLE|DECIMAL)/;

const LOSSLESS: [RegExp, ColumnType[]][] = [
  [/^BOOLEAN$/, ['boolean']],
  [/^U?(TINYINT|SMALLINT|INTEGER)$/, ['integer', 'double']],
  [/^BIGINT$/, ['integer']],
  [/^(FLOAT|DOUBLE)$/, ['double']],
  [/^DATE$/, ['date', 'timestamp']],
  [/^TIMESTAMP(_S|_MS| WITH TIME ZONE)?$/, ['timestamp']],
];

/** What holds a stored type only if its values allow, as where pandas has written whole numbers as doubles in one file. */
const LOSSLESS_IF: Record<string, [ColumnType, (value: string) => string]> = {
  BIGINT: ['double', (value) => `${value} between -${2 ** 53} and ${2 ** 53}`],
  TIMESTAMP_NS: ['timestamp', (value) => `epoch_ns(${value}) % 1000 = 0`],
};

export async function openParquet(source: Source, file: string, session: Session): Promise<ParquetFile> {
  await fs.writeFile(file, readBytes(source));
  const copy = { name: source.name, file, session };
  const columns = await ask<{ column_name: string; column_type: string }>(copy, 'describe');
  checkWidth(source.name, columns.length);
  const header = columns.map((column) => column.column_name);
  const types = columns.map((column) => column.column_type);
  const tests = types.map((type, at) => {
    const test = LOSSLESS_IF[type]?.[1](quoteName(header[at]!));
    return test ? `bool_and(${test}) is not false` : 'false';
  });
  const [found] = await ask<{ count: number; passed: boolean[] }>(
    copy,
    `select count(*) as count, [${tests.join()}] as passed`,
  );
  const fits = types.map((type, at) => [
    ...(LOSSLESS.find(([pattern]) => pattern.test(type))?.[1] ?? []),
    ...(found!.passed[at] ? [LOSSLESS_IF[type]![0]] : []),
  ]);
  return { ...copy, header, types, fits, count: found!.count };
}

async function ask<Row>(
  { name, file, session }: Pick<ParquetFile, 'name' | 'file' | 'session'>,
  select: string,
): Promise<Row[]> {
  try {
    return await session.rows<Row>(`${select} from read_parquet(${quotePath(file)}, ${OPTIONS})`);
  } catch (error) {
    if (!(error instanceof SqlError && error.permanent)) throw error;
    throw new TaskError(`${name} is not a whole Parquet file: ${error.message.replaceAll(file, name)}`);
  }
}

export async function stageParquet(parquet: ParquetFile, staging: Staging): Promise<Staged> {
  const { name, file, header, types, count } = parquet;
  const { spec, columns } = staging;
  const found = findColumns({ name, header, named: true }, columns, spec);
  // Damage that showed only in the batch's query would name no file.
  await ask(parquet, 'select max(hash(columns(*)))');
  const fits = found.every(
    ({ column: { type, required, missing }, position }) =>
      !required && missing.length === 0 && (type === 'text' || parquet.fits[position]!.includes(type)),
  );
  if (!fits) {
    // DuckDB writes a fraction with a point, whatever the file's strings use.
    const fractions = found
      .filter(
        ({ column, position }) => /^(integer|double)$/.test(column.type) && FRACTION.test(types[position]!),
      )
      .map(({ position }) => position);
    const decimal = spec.decimal ?? (fractions.length > 0 ? '.' : undefined);
    const records = (): AsyncIterable<CsvRecord[]> => readAsText(parquet, decimal === ',' ? fractions : []);
    const layout = layoutOf(header, await sampleOf(records()));
    return stageRecords(
      { name, named: true, layout, records, given: { decimal, continental: false } },
      staging,
    );
  }
  const values = found.map(({ column: { name, type, stored }, position }) => {
    const value = quoteName(header[position]!);
    if (stored) return [name, value] as const;
    const text = `nullif(${asText(parquet, position)}, '')`;
    return [
      name,
      type === 'text' ? text : type === 'double' ? `nullif(${value}::double, 'nan')` : value,
    ] as const;
  });
  return {
    name,
    count,
    header,
    remarks: [],
    scan: { file, reader: 'read_parquet', options: OPTIONS, types, values },
  };
}

function asText({ header, types }: ParquetFile, position: number): string {
  const value = quoteName(header[position]!);
  return `${/^(STRUCT|MAP)|]$/.test(types[position]!) ? `to_json(${value})` : value}::varchar`;
}

/** A record's line is its number, and its raw text is JSON. */
async function* readAsText(parquet: ParquetFile, withCommas: number[]): AsyncIterable<CsvRecord[]> {
  const { file, header, count, session } = parquet;
  const list = header
    .map((_, position) => `coalesce(${asText(parquet, position)}, '')`)
    .map((text, position) => (withCommas.includes(position) ? `replace(${text}, '.', ',')` : text))
    .join(', ');
  const page = Math.ceil(PAGE_VALUES / header.length);
  for (let first = 0; first < count; first += page) {
    const result = await session.run(
      `select ${list} from read_parquet(${quotePath(file)}, ${OPTIONS}) limit ${page} offset ${first}`,
    );
    yield (result.getRows() as string[][]).map((fields, index) => {
      const raw = JSON.stringify(Object.fromEntries(header.map((key, at) => [key, fields[at]])));
      return { line: first + index + 1, lastLine: first + index + 1, raw, fields, legacy: false };
    });
  }
}
