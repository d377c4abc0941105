// The columns that a task wants, and how a file's header is matched to them.
import type { ColumnType, IngestSpec } from '../../schemas/operators/ingest.js';
import { suggest } from '../../schemas/suggest.js';
import { TaskError } from '../operator.js';

export interface WantedColumn {
  name: string;
  type: ColumnType;
  aliases: string[];
  formats: string[];
  missing: string[];
  required: boolean;
  /** Its first and last character in a fixed-width line, from 1. */
  at?: number[];
  /** DuckDB's name for a type that all its files store it as, and that it keeps in place of `type`. */
  stored?: string;
}

export const SQL_TYPES: Record<ColumnType, string> = {
  text: 'varchar',
  integer: 'bigint',
  double: 'double',
  boolean: 'boolean',
  date: 'date',
  timestamp: 'timestamp',
};

export function sqlType({ type, stored }: WantedColumn): string {
  return stored ?? SQL_TYPES[type];
}

const RESERVED = /^_(source|ingested_at|line|raw|reason)$/i;

/** What two spellings of one name have in common. */
export function nameKey(name: string): string {
  return name.normalize().toLowerCase().replace(/[\s_]/g, '');
}

export function textColumn(name: string): WantedColumn {
  return { name, type: 'text', aliases: [], formats: [], missing: [], required: false };
}

export function declaredColumns({ columns = {}, infer }: IngestSpec): WantedColumn[] {
  if (infer && Object.keys(columns).length > 0) {
    throw new TaskError('infer finds the columns itself, so it does not go with columns. Keep one.');
  }
  const listOf = (value: string | number | (string | number)[] = []): string[] => [value].flat().map(String);
  return Object.entries(columns).map(([name, form]) => {
    const {
      type,
      aliases,
      formats,
      missing,
      at,
      required = false,
    } = typeof form === 'string' ? { type: form } : form;
    if (RESERVED.test(name)) {
      throw new TaskError(
        `Cupel adds a column ${name} itself. Choose another name, with ${name} under aliases.`,
      );
    }
    if (formats && type !== 'date' && type !== 'timestamp') {
      throw new TaskError(`The column ${name} has formats, so its type must be date or timestamp.`);
    }
    return {
      name,
      type,
      required,
      at,
      aliases: listOf(aliases),
      formats: listOf(formats),
      missing: listOf(missing),
    };
  });
}

/** A name for every field of a header, no two alike and none that Cupel adds itself. */
export function distinctNames(header: string[]): string[] {
  const written = new Set(header.map(nameKey));
  const taken = new Set<string>();
  const names: string[] = [];
  // Of `id` and `_id`, the same one keeps its name in every file, wherever they stand.
  const bySpelling = [...header.entries()].sort(
    ([, a], [, b]) => a.length - b.length || Number(a < b) - Number(a > b),
  );
  for (const [index, field] of bySpelling) {
    const base = field || `column_${index + 1}`;
    const isFree = (name: string): boolean =>
      !RESERVED.test(name) && !taken.has(nameKey(name)) && (name === field || !written.has(nameKey(name)));
    let name = base;
    for (let copy = 2; !isFree(name); copy++) name = `${base}_${copy}`;
    taken.add(nameKey(name));
    names[index] = name;
  }
  return names;
}

export function keysOf({ name, aliases }: WantedColumn): string[] {
  return [name, ...aliases].map(nameKey);
}

export interface FoundColumn {
  column: WantedColumn;
  position: number;
}

/** The wanted columns that a file has. */
export function findColumns(
  { name, header, named }: { name: string; header: string[]; named: boolean },
  columns: WantedColumn[],
  spec: IngestSpec,
): FoundColumn[] {
  if (!named && spec.columns) return columns.map((column, position) => ({ column, position }));
  const positions = locateColumns(columns, spec.columns ? header : distinctNames(header), name);
  const found = columns.map((column, index) => ({ column, position: positions[index]! }));
  if (positions.every((position) => position < 0)) {
    throw new TaskError(
      `${name} has none of the columns. Its header reads: ${header.join(', ').slice(0, 200)}\n` +
        'If that is data, set header: false. If it is split wrongly, set delimiter or skip.',
    );
  }
  const lacking = found.find(({ column, position }) => column.required && position < 0)?.column.name;
  if (lacking) {
    const unclaimed = header.filter((_, position) => !positions.includes(position));
    throw new TaskError(`${name} lacks the required column ${lacking}.${suggest(lacking, unclaimed)}`);
  }
  return found.filter(({ position }) => position >= 0);
}

/** Where each column stands in a header, or -1. A column's own name goes before its aliases. */
function locateColumns(columns: WantedColumn[], header: string[], file: string): number[] {
  const keys = header.map(nameKey);
  const positions = columns.map((column) => {
    const key = keysOf(column).find((each) => keys.includes(each));
    if (key === undefined) return -1;
    const alike = header.filter((_, index) => keys[index] === key);
    if (alike.length === 1) return keys.indexOf(key);
    const exact = alike.filter((name) => name === column.name || column.aliases.includes(name));
    if (exact.length === 1) return header.indexOf(exact[0]!);
    throw new TaskError(
      `${file} has ${alike.length} columns that could be ${column.name}: ${alike.join(', ')}. ` +
        'To take columns by position, set header: false and skip: 1.',
    );
  });
  const shared = positions.find((position, index) => position >= 0 && positions.indexOf(position) < index);
  if (shared === undefined) return positions;
  const rivals = columns.filter((_, index) => positions[index] === shared).map(({ name }) => name);
  throw new TaskError(
    `${file}: its column ${header[shared]} matches both ${rivals.join(' and ')}. Keep one.`,
  );
}
