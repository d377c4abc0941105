// How each file's header differs from that of the file before it.
import fs from 'node:fs/promises';
import path from 'node:path';
import { quotePath } from '../../lake/sql-text.js';
import { keysOf, nameKey, type WantedColumn } from './columns.js';

export interface Drift {
  _source: string;
  added: string[];
  removed: string[];
  /** Each as `old -> new`. */
  renamed: string[];
}

/** `files` are in order of name. A header that is only reordered gives a row of empty lists. */
export function findDrift(files: { name: string; header?: string[] }[], columns: WantedColumn[]): Drift[] {
  const owners = new Map(
    columns.flatMap((column) => keysOf(column).map((key) => [key, nameKey(column.name)])),
  );
  const identity = (name: string): string => owners.get(nameKey(name)) ?? nameKey(name);
  const headed = files.flatMap(({ name, header }) => (header ? [{ name, header }] : []));

  return headed.slice(1).flatMap(({ name, header }, index) => {
    const before = headed[index]!.header;
    if (JSON.stringify(before) === JSON.stringify(header)) return [];
    const gone = before.filter((field) => !header.includes(field));
    const drift: Drift = { _source: name, added: [], removed: gone, renamed: [] };
    for (const field of header.filter((each) => !before.includes(each))) {
      const old = gone.findIndex((each) => identity(each) === identity(field));
      if (old < 0) drift.added.push(field);
      else drift.renamed.push(`${gone.splice(old, 1)[0]} -> ${field}`);
    }
    return [drift];
  });
}

export async function driftQuery(drift: Drift[], scratch: string): Promise<string> {
  if (drift.length === 0)
    return `select '' as _source, [''] as added, [''] as removed, [''] as renamed where false`;
  const file = path.join(scratch, 'drift.json');
  await fs.writeFile(file, JSON.stringify(drift));
  return `
    select * from read_json(${quotePath(file)}, format = 'array', hive_partitioning = false,
      columns = {_source: 'varchar', added: 'varchar[]', removed: 'varchar[]', renamed: 'varchar[]'})`;
}
