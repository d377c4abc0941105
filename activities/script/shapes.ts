// The column types of plain objects. They follow from JavaScript's types alone, so text is never taken for a date.
import { quoteName } from '../../lake/sql-text.js';
import { TaskError } from '../operator.js';

const SQL_TYPES = {
  string: 'VARCHAR',
  number: 'DOUBLE',
  bigint: 'BIGINT',
  boolean: 'BOOLEAN',
  Date: 'TIMESTAMP',
};

/** Null stands for a place that has held only nulls. */
export type Shape =
  | null
  | { kind: keyof typeof SQL_TYPES }
  | { kind: 'array'; item: Shape }
  | { kind: 'object'; fields: [string, Shape][] };

/** Widens `shape`, in place where it can, to hold `value` too. */
export function widen(shape: Shape, value: unknown, column: string): Shape {
  if (value === null || value === undefined) return shape;
  const kind = kindOf(value, column);
  shape ??= kind === 'array' ? { kind, item: null } : kind === 'object' ? { kind, fields: [] } : { kind };
  if (shape.kind !== kind)
    throw new TaskError(`The column ${column} has values of two types: ${shape.kind} and ${kind}.`);
  if (shape.kind === 'array') {
    for (const item of value as unknown[]) shape.item = widen(shape.item, item, column);
  } else if (shape.kind === 'object') {
    const { fields } = shape;
    Object.entries(value).forEach(([name, inner], index) => {
      // Rows nearly always have their keys in the same order.
      let field = fields[index]?.[0] === name ? fields[index] : fields.find(([known]) => known === name);
      if (!field) fields.push((field = [name, null]));
      field[1] = widen(field[1], inner, column ? `${column}.${name}` : name);
    });
  }
  return shape;
}

function kindOf(value: NonNullable<unknown>, column: string): NonNullable<Shape>['kind'] {
  const type = typeof value;
  if (type === 'string' || type === 'number' || type === 'bigint' || type === 'boolean') return type;
  if (Array.isArray(value)) return 'array';
  if (value instanceof Date && !Number.isNaN(value.getTime())) return 'Date';
  const tag = Object.prototype.toString.call(value).slice('[object '.length, -1);
  if (tag === 'Object') return 'object';
  throw new TaskError(
    `The column ${column} holds ${tag === 'Date' ? 'an invalid Date' : `a ${tag}`}, which a plain row cannot.`,
  );
}

/** What JSON lacks is written as text, which DuckDB casts to the column's type. */
export function jsonLine(row: object): string {
  return JSON.stringify(row, (_, value: unknown) =>
    typeof value === 'bigint' || (typeof value === 'number' && !Number.isFinite(value))
      ? String(value)
      : value,
  );
}

export function sqlTypeOf(shape: Shape): string {
  if (shape === null) return 'VARCHAR';
  if (shape.kind === 'array') return `${sqlTypeOf(shape.item)}[]`;
  if (shape.kind !== 'object') return SQL_TYPES[shape.kind];
  const fields = shape.fields.map(([name, inner]) => `${quoteName(name)} ${sqlTypeOf(inner)}`);
  return fields.length > 0 ? `STRUCT(${fields.join(', ')})` : 'VARCHAR';
}
