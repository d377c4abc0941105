// Takes what a script yields to files, and gives the query that reads them back.
import { randomUUID } from 'node:crypto';
import fs from 'node:fs';
import path from 'node:path';
import type { RecordBatch, Table } from 'apache-arrow';
import { quotePath, quoteText } from '../../lake/sql-text.js';
import { TaskError } from '../operator.js';
import type { Layout, Spooled } from './protocol.js';
import { jsonLine, sqlTypeOf, widen } from './shapes.js';

export interface Spool {
  /** Writes the rows out at once, so the script may reuse their memory. */
  add(rows: unknown): Promise<void>;
  /** Hands over the files written since the last call. */
  take(): Spooled;
}

export function isArrow(value: unknown): value is RecordBatch | Table {
  return typeof value === 'object' && value !== null && 'schema' in value && 'numRows' in value;
}

export function openSpool(folder: string, layout: Layout | undefined): Spool {
  let files: string[] = [];
  const newFile = (): string => files[files.push(path.join(folder, randomUUID())) - 1]!;
  const mixed = (): Error =>
    new TaskError('The script yields both Arrow batches and arrays. Keep to one of them.');

  function addObjects(rows: unknown[]): void {
    if (rows.length === 0) return;
    const own = (layout ??= { kind: 'objects', shape: null });
    if (own.kind !== 'objects') throw mixed();
    const lines = rows.map((given) => {
      const row = plainRow(given);
      own.shape = widen(own.shape, row, '');
      return `${jsonLine(row)}\n`;
    });
    const file = files[0] ?? newFile();
    // One string could not hold a very long array.
    while (lines.length > 0) fs.appendFileSync(file, lines.splice(0, 50_000).join(''));
  }

  async function addArrow(rows: RecordBatch | Table): Promise<void> {
    if (rows.numCols === 0) return;
    const own = (layout ??= { kind: 'arrow', types: {} });
    if (own.kind !== 'arrow') throw mixed();
    for (const field of rows.schema.fields) {
      const type = String(field.type).replace(/^Dictionary<\w+, (.*)>$/, '$1');
      // Arrow gives this type to a column that is all null in one batch.
      if (type === 'Null') continue;
      const known = Object.hasOwn(own.types, field.name) ? own.types[field.name] : type;
      if (known !== type)
        throw new TaskError(`The column ${field.name} has values of two types: ${known} and ${type}.`);
      own.types[field.name] = type;
    }
    const { toParquet } = await import('../../lake/arrow.js');
    fs.writeFileSync(newFile(), toParquet(rows));
  }

  return {
    async add(rows) {
      if (isArrow(rows)) return addArrow(rows);
      if (Array.isArray(rows)) return addObjects(rows);
      throw new TaskError(
        'A script must yield Arrow batches or arrays of objects. For one row, yield [row].',
      );
    },
    take() {
      const spooled = { files, layout: structuredClone(layout) };
      files = [];
      return spooled;
    },
  };
}

/** A row of an Arrow batch becomes a plain object by its `toJSON`. */
function plainRow(given: unknown): object {
  const { toJSON } = Object(given) as { toJSON?: unknown };
  const row: unknown = typeof toJSON === 'function' ? toJSON.call(given) : given;
  if (Object.prototype.toString.call(row) !== '[object Object]' || Object.keys(row as object).length === 0)
    throw new TaskError('Each row that a script yields must be an object with a key for each column.');
  return row as object;
}

export function spoolQuery(files: string[], layout: Layout): string {
  const list = `[${files.map(quotePath).join(', ')}], hive_partitioning = false`;
  if (layout.kind === 'arrow') return `select * from read_parquet(${list}, union_by_name = true)`;
  const fields = layout.shape?.kind === 'object' ? layout.shape.fields : [];
  const columns = fields.map(([name, shape]) => `${quoteText(name)}: ${quoteText(sqlTypeOf(shape))}`);
  return `select * from read_json(${list}, format = 'newline_delimited', records = true, columns = {${columns.join(', ')}})`;
}
