import { randomUUID } from 'node:crypto';
import fs from 'node:fs/promises';
import path from 'node:path';
import { type Column, storedType } from './columns.js';
import type { Session } from './session.js';
import { bracket, quoteName, quoteText } from './sql-text.js';
import type { Store } from './store.js';
import { type DataFile, fileKey } from './table.js';

/** A Parquet file that is still in a task's scratch folder. */
export interface DraftFile {
  file: string;
  bytes: number;
  rows: number;
  /** The value that each `splitBy` expression has for all its rows. */
  split: (string | null)[];
}

interface WrittenFile {
  filename: string;
  count: number;
  file_size_bytes: number;
  partition_keys: { key: string; value: string }[] | null;
}

/**
 * Writes `columns` of a query in one pass. Rows go to separate files where any of the
 * `splitBy` expressions differ. An empty result gives no file.
 */
export async function writeDrafts(
  session: Session,
  {
    query,
    columns,
    splitBy = [],
    scratch,
  }: { query: string; columns: Column[]; splitBy?: string[]; scratch: string },
): Promise<DraftFile[]> {
  await fs.mkdir(scratch, { recursive: true });
  const keys = splitBy.map((_, index) => `_cupel_split_${index}`);
  const selected = [
    ...columns.map(({ name, type }) => `${quoteName(name)}::${storedType(type)} as ${quoteName(name)}`),
    // In hex after a mark, so that null, '' and 'NULL' stay apart and any text is a valid folder name.
    ...splitBy.map((value, index) => `coalesce('v' || hex((${value})::varchar), 'null') as ${keys[index]}`),
  ];
  const written = await session.rows<WrittenFile>(`
    copy (select ${selected.join(', ')} from ${bracket(query)})
    to ${quoteText(path.join(scratch, randomUUID()))}
    (format parquet, return_stats ${keys.length > 0 ? `, partition_by (${keys.join(', ')})` : ''})`);
  return written
    .filter(({ count }) => count > 0)
    .map(({ filename, count, file_size_bytes, partition_keys }) => ({
      file: filename,
      rows: count,
      bytes: file_size_bytes,
      split: keys.map((key) => {
        const value = partition_keys?.find((entry) => entry.key === key)?.value ?? 'null';
        return value === 'null' ? null : Buffer.from(value.slice(1), 'hex').toString();
      }),
    }));
}

/** Whether `adoptDraft` named the file, rather than another tool. */
export function isOwnFile({ path }: DataFile): boolean {
  return /^part-[\da-f-]{36}\.parquet$/.test(path);
}

/** Moves a draft into a table's folder, where no reader sees it until a commit names it. */
export async function adoptDraft(
  store: Store,
  table: string,
  { file, bytes, rows }: DraftFile,
  partition: DataFile['partition'] = {},
): Promise<DataFile> {
  const adopted = { path: `part-${randomUUID()}.parquet`, bytes, rows, partition };
  await store.adopt(fileKey(table, adopted), file);
  return adopted;
}
