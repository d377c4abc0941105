// Query results as the plain values that tables and charts show.
import type { DuckDBType, DuckDBValue } from '@duckdb/node-api';
import type { Session } from '../../lake/session.js';
import { bracket } from '../../lake/sql-text.js';
import { isNumeric, textOf } from '../../lake/values.js';

export type Cell = string | number | null;

export interface Field {
  name: string;
  kind: 'whole' | 'number' | 'time' | 'text';
  isBoolean?: boolean;
}

export interface Result {
  fields: Field[];
  rows: Cell[][];
}

function kindOf(type: DuckDBType): Field['kind'] {
  if (isNumeric(type)) return /INT|,0\)/.test(type.toString()) ? 'whole' : 'number';
  return /^(DATE|TIMESTAMP)/.test(type.toString()) ? 'time' : 'text';
}

export const isNumber = ({ kind }: Field): boolean => kind === 'whole' || kind === 'number';

function cellOf(value: DuckDBValue, type: DuckDBType): Cell {
  if (value === null) return null;
  const text = textOf(value, type);
  // A whole number too long for JavaScript stays text, with every digit.
  return isNumeric(type) && (kindOf(type) === 'number' || Number.isSafeInteger(Number(text)))
    ? Number(text)
    : text;
}

export async function fetchRows(session: Session, query: string, limit: number): Promise<Result> {
  const result = await session.run(`select * from ${bracket(query)} limit ${limit}`);
  const types = result.columnTypes();
  return {
    fields: types.map((type, index) => ({
      name: result.columnName(index),
      kind: kindOf(type),
      isBoolean: type.toString() === 'BOOLEAN',
    })),
    rows: result.getRows().map((row) => types.map((type, index) => cellOf(row[index] ?? null, type))),
  };
}

/** The values of a query's first row, as numbers. */
export async function fetchNumbers(session: Session, query: string): Promise<number[]> {
  return ((await fetchRows(session, query, 1)).rows[0] ?? []).map(Number);
}

/** A year or an id gets no separator. */
export function formatNumber(value: number, label = ''): string {
  const useGrouping = !/(^|[ _])(year|id)$/i.test(label);
  const digits =
    Math.abs(value) >= 1000 || Number.isInteger(value)
      ? { maximumFractionDigits: 0 }
      : { maximumSignificantDigits: 4 };
  return value.toLocaleString('en-US', { useGrouping, ...digits });
}

export function formatCell(cell: Cell, label?: string): string {
  return typeof cell === 'number' ? formatNumber(cell, label) : (cell ?? '–');
}
