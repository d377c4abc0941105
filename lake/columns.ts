// Column types, between DuckDB and Delta. A value is cast to what every Delta reader takes rightly.
import type { DuckDBType } from '@duckdb/node-api';
import { LakeError } from './errors.js';
import type { Session } from './session.js';
import { bracket, quoteName } from './sql-text.js';

export type DeltaType =
  | string
  | { type: 'array'; elementType: DeltaType; containsNull: boolean }
  | { type: 'map'; keyType: DeltaType; valueType: DeltaType; valueContainsNull: boolean }
  | { type: 'struct'; fields: Column[] };

/** A field of a Delta schema. */
export interface Column {
  name: string;
  type: DeltaType;
  nullable: boolean;
  /** `cupel.type` is `type` as JSON, with SQL's names for the parts that are stored as text. */
  metadata: { 'cupel.type'?: string; 'cupel.model'?: string };
}

const SQL_TYPES: Record<string, string> = {
  boolean: 'BOOLEAN',
  byte: 'TINYINT',
  short: 'SMALLINT',
  integer: 'INTEGER',
  long: 'BIGINT',
  float: 'FLOAT',
  double: 'DOUBLE',
  string: 'VARCHAR',
  binary: 'BLOB',
  date: 'DATE',
  timestamp: 'TIMESTAMP WITH TIME ZONE',
  timestamp_ntz: 'TIMESTAMP',
};

const DELTA_TYPES: Record<string, string> = {
  ...Object.fromEntries(Object.entries(SQL_TYPES).map(([delta, sql]) => [sql, delta])),
  '"NULL"': 'integer',
  SQLNULL: 'integer',
  UTINYINT: 'short',
  USMALLINT: 'integer',
  UINTEGER: 'long',
  UBIGINT: 'decimal(20,0)',
  HUGEINT: 'decimal(38,0)',
  UHUGEINT: 'decimal(38,0)',
  TIMESTAMP_S: 'timestamp_ntz',
  TIMESTAMP_MS: 'timestamp_ntz',
  TIMESTAMP_NS: 'timestamp_ntz',
};

/** Types that Delta lacks. They are stored as text, and get their type back when Cupel reads them. */
const RESTORED = [
  'TIME',
  'TIME WITH TIME ZONE',
  'INTERVAL',
  'UUID',
  'JSON',
  'TIME_NS',
  'BIT',
  'BIGNUM',
  'GEOMETRY',
];

const DECIMAL = /^decimal\(\d+, ?\d+\)$/;

export function column(name: string, type: DeltaType): Column {
  return { name, type, nullable: true, metadata: {} };
}

/** The columns of queries that are enums, which the lake knows only as text. */
const enums = new WeakSet<Column>();

/** The columns that a query's result would have in the lake. Binds the query, but reads no rows. */
export async function columnsOf(session: Session, query: string): Promise<Column[]> {
  const shape = await session.shapeOf(`select * from ${bracket(query)} limit 0`);
  return shape.map(({ name, type }) => {
    const stored = deltaType(type, []);
    const visible = JSON.stringify(deltaType(type, RESTORED));
    const metadata = visible === JSON.stringify(stored) ? {} : { 'cupel.type': visible };
    const found = { ...column(name, stored), metadata };
    if ('values' in type) enums.add(found);
    return found;
  });
}

/** The types in `kept` go by their SQL names, at any depth. */
function deltaType(type: DuckDBType, kept: string[]): DeltaType {
  if ('keyType' in type) {
    const [keyType, valueType] = [deltaType(type.keyType, kept), deltaType(type.valueType, kept)];
    return { type: 'map', keyType, valueType, valueContainsNull: true };
  }
  if ('valueType' in type) {
    return { type: 'array', elementType: deltaType(type.valueType, kept), containsNull: true };
  }
  if ('entryTypes' in type) {
    const fields = type.entryTypes.map((entry, i) =>
      column(type.entryNames[i] || `v${i + 1}`, deltaType(entry, kept)),
    );
    return { type: 'struct', fields };
  }
  if ('scale' in type) return `decimal(${type.width},${type.scale})`;
  const name = type.alias ?? type.toString();
  return kept.includes(name) ? name : (DELTA_TYPES[type.toString()] ?? 'string');
}

/** The SQL type in which values are written. */
export function storedType(type: DeltaType): string {
  if (typeof type === 'string') {
    const sqlType = DECIMAL.test(type) || RESTORED.includes(type) ? type.toUpperCase() : SQL_TYPES[type];
    if (!sqlType) throw new LakeError(`Cupel cannot read the Delta type ${type}`);
    return sqlType;
  }
  if (type.type === 'array') return `${storedType(type.elementType)}[]`;
  if (type.type === 'map') return `MAP(${storedType(type.keyType)}, ${storedType(type.valueType)})`;
  return `STRUCT(${type.fields.map((field) => `${quoteName(field.name)} ${storedType(field.type)}`).join(', ')})`;
}

/** Selects a query's column for writing. Parquet holds an enum as text anyway, and it is written faster uncast. */
export function storedValue(of: Column): string {
  const name = quoteName(of.name);
  return enums.has(of) ? name : `${name}::${storedType(of.type)} as ${name}`;
}

/** The SQL type that queries see. */
export function visibleType({ type, metadata }: Column): string {
  const visible = metadata['cupel.type'];
  return storedType(visible ? (JSON.parse(visible) as DeltaType) : type);
}

/** All the columns of several parts of one table, in order of first appearance. */
export function uniteColumns(table: string, parts: Column[][]): Column[] {
  const united = new Map<string, Column>();
  for (const next of parts.flat()) {
    const first = united.get(next.name.toLowerCase()) ?? next;
    if (first.name !== next.name || visibleType(first) !== visibleType(next)) {
      const [one, other] = [first, next].map((each) => `${each.name} ${visibleType(each)}`);
      throw new LakeError(`${table} would hold both ${one} and ${other}. Give the column one name and type.`);
    }
    united.set(next.name.toLowerCase(), first);
  }
  return [...united.values()];
}
