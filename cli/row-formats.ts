// A query's result as a table for people, or as CSV or JSON for programs.
import type { DuckDBDataChunk, DuckDBResult, DuckDBType, DuckDBValue } from '@duckdb/node-api';
import { plural } from '../activities/wording.js';
import { defuse } from '../lake/formulas.js';
import { isNumeric, jsonObject, jsonOf, textOf } from '../lake/values.js';
import { count } from './task-lines.js';
import { alignColumns } from './text-table.js';
import { style } from './terminal.js';

type Format = (result: DuckDBResult, chunks: AsyncIterable<DuckDBDataChunk>) => AsyncGenerator<string>;

const MOST_TABLE_ROWS = 1000;

function cellsOf<Cell>(
  chunk: DuckDBDataChunk,
  types: DuckDBType[],
  render: (value: DuckDBValue, type: DuckDBType) => Cell,
): Cell[][] {
  return chunk.getRows().map((row) => types.map((type, index) => render(row[index] ?? null, type)));
}

const json: Format = async function* (result, chunks) {
  const names = result.deduplicatedColumnNames();
  let separator = '[\n';
  for await (const chunk of chunks) {
    const rows = cellsOf(chunk, result.columnTypes(), jsonOf);
    yield (
      separator +
      rows.map((cells) => jsonObject(cells.map((cell, index) => [names[index] ?? '', cell]))).join(',\n')
    );
    separator = ',\n';
  }
  yield separator === '[\n' ? '[]\n' : '\n]\n';
};

const csv: Format = async function* (result, chunks) {
  // Null is an empty field, and empty text is "".
  const quote = (text: string): string =>
    /^$|[",\r\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
  const field = (value: DuckDBValue, type: DuckDBType): string =>
    value === null ? '' : quote(typeof value === 'string' ? defuse(value) : textOf(value, type));
  yield `${result.columnNames().map(defuse).map(quote).join(',')}\n`;
  for await (const chunk of chunks) {
    yield cellsOf(chunk, result.columnTypes(), field)
      .map((cells) => `${cells.join(',')}\n`)
      .join('');
  }
};

const table: Format = async function* (result, chunks) {
  const types = result.columnTypes();
  const rows: string[][] = [];
  let total = 0;
  for await (const chunk of chunks) {
    total += chunk.rowCount;
    if (rows.length >= MOST_TABLE_ROWS) continue;
    rows.push(...cellsOf(chunk, types, (value, type) => (value === null ? 'NULL' : forPeople(value, type))));
  }
  const cut =
    total > MOST_TABLE_ROWS
      ? `; the first ${count(MOST_TABLE_ROWS)} are shown, and --format csv gives all`
      : '';
  yield `${alignColumns(result.columnNames(), rows.slice(0, MOST_TABLE_ROWS), types.map(isNumeric))}\n`;
  yield `${style.dim(`(${plural(total, 'row')}${cut})`)}\n`;
};

function forPeople(value: NonNullable<DuckDBValue>, type: DuckDBType): string {
  const text = textOf(value, type);
  if (typeof value !== 'number' || Number.isInteger(value) || !Number.isFinite(value)) return text;
  return String(Number(Math.abs(value) >= 1 ? Number(text).toFixed(6) : Number(text).toPrecision(6)));
}

export const FORMATS = { table, csv, json };
