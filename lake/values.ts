// DuckDB's values as text, with every digit kept.
import type { DuckDBType as Type, DuckDBValue as Value } from '@duckdb/node-api';
import { loadDuckDB } from './duckdb.js';

const duckdb = loadDuckDB();

export function isNumeric(type: Type): boolean {
  return /^(U?(TINY|SMALL|BIG|HUGE)INT|U?INTEGER|FLOAT|DOUBLE|DECIMAL\(\d+,\d+\))$/.test(type.toString());
}

/** Times with a zone are given in UTC, whatever the machine's zone. */
export function textOf(value: NonNullable<Value>, type: Type): string {
  if (value instanceof duckdb.DuckDBTimestampTZValue) {
    return `${duckdb.timestampValue(value.micros).toString()}${value.isFinite ? '+00' : ''}`;
  }
  if (type.typeId === duckdb.DuckDBTypeId.FLOAT) return String(shortestFloat(value as number));
  return typeof value === 'object' && isNested(value) ? jsonOf(value, type) : String(value);
}

/** Numbers are JSON numbers. NaN and infinities, which JSON lacks, are text. */
export function jsonOf(value: Value, type: Type): string {
  if (value === null) return 'null';
  if (typeof value === 'boolean' || type.alias === 'JSON') return String(value);
  if ('keyType' in type && value instanceof duckdb.DuckDBMapValue) {
    return jsonObject(
      value.entries.map((entry) => [
        textOf(entry.key ?? '', type.keyType),
        jsonOf(entry.value, type.valueType),
      ]),
    );
  }
  if ('valueType' in type && typeof value === 'object' && 'items' in value) {
    return `[${value.items.map((item) => jsonOf(item, type.valueType)).join(',')}]`;
  }
  if ('entryNames' in type && value instanceof duckdb.DuckDBStructValue) {
    return jsonObject(
      type.entryNames.map((name) => [name, jsonOf(value.entries[name] ?? null, type.typeForEntry(name))]),
    );
  }
  const text = textOf(value, type);
  return isNumeric(type) && Number.isFinite(Number(text))
    ? text.replace(/^(-?)\./, '$10.')
    : JSON.stringify(text);
}

/** From names and values that are already JSON. */
export function jsonObject(entries: [string, string][]): string {
  return `{${entries.map(([name, json]) => `${JSON.stringify(name)}:${json}`).join(',')}}`;
}

function isNested(value: object): boolean {
  return 'items' in value || 'entries' in value;
}

/** A FLOAT's 0.1 arrives as 0.10000000149011612. */
function shortestFloat(value: number): number {
  for (let digits = 1; digits < 9; digits++) {
    const shorter = Number(value.toPrecision(digits));
    if (Math.fround(shorter) === value) return shorter;
  }
  return Number(value.toPrecision(9));
}
