import { randomUUID } from 'node:crypto';
import fs from 'node:fs/promises';
import path from 'node:path';
import { type Column, storedType, storedValue } from './columns.js';
import { LakeError } from './errors.js';
import type { Session } from './session.js';
import { bracket, quoteName, quoteText } from './sql-text.js';
import type { Store } from './store.js';
import { type DataFile, fileKey, type TableData } from './table.js';

/** A Parquet file that is still in a task's scratch folder. */
export interface DraftFile {
  file: string;
  bytes: number;
  rows: number;
  /** The value that each `splitBy` column has for all its rows. */
  split: (string | null)[];
}

interface WrittenFile {
  filename: string;
  count: number;
  file_size_bytes: number;
  partition_keys: { key: string; value: string }[] | null;
}

interface DraftOptions {
  query: string;
  columns: Column[];
  /** Columns of the query. Rows go to separate files where any of them differ. */
  splitBy?: Column[];
  /** A cheap query, whose first row probably has the `splitBy` values of all the rows. */
  witness?: string;
  /** Without a folder, the options are checked and nothing is run. */
  scratch: string | undefined;
}

/** DuckDB names a folder after each value, in which a byte takes two characters. */
const MAX_SPLIT_BYTES = 110;

/** A column that rows are split by, as it is in the names of folders. */
type SplitKey = { key: string } & ReturnType<typeof folderCode>;

/** Writes what is selected from the query, and tells of the files. */
type Copy = (from: string, by: SplitKey[]) => Promise<WrittenFile[]>;

const NOT_WHOLE = 'Cupel: the rows are of several partitions';

/** Writes `columns` of a query in one pass. An empty result gives no file. */
export async function writeDrafts(
  session: Session,
  { query, columns, splitBy = [], witness, scratch }: DraftOptions,
): Promise<DraftFile[]> {
  const splits = splitBy.map((column, index) => ({ key: `_cupel_split_${index}`, ...folderCode(column) }));
  if (scratch === undefined) return [];
  await fs.mkdir(scratch, { recursive: true });
  const copy: Copy = (from, by) => {
    const selected = [...columns.map(storedValue), ...by.map(({ encoded, key }) => `${encoded} as ${key}`)];
    return session.rows(`
      copy (select ${selected.join(', ')} from ${from})
      to ${quoteText(path.join(scratch, randomUUID()))}
      (format parquet, return_stats ${by.length > 0 ? `, partition_by (${by.map(({ key }) => key).join(', ')})` : ''})`);
  };
  const write = async (): Promise<WrittenFile[]> =>
    (witness && splits.length > 0 && (await copyWhole(session, { query, witness }, splits, copy))) ||
    copy(bracket(query), splits);
  const written = await write().catch(async (error: Error) => {
    if (!error.message.startsWith('Out of Memory')) throw error;
    // Each thread has buffers that cannot spill, and so has keeping the rows in order.
    await session.run('set threads = 1');
    await session.run('set preserve_insertion_order = false');
    return write();
  });
  return written
    .filter(({ count }) => count > 0)
    .map(({ filename, count, file_size_bytes, partition_keys }) => ({
      file: filename,
      rows: count,
      bytes: file_size_bytes,
      split: splits.map(({ key, decode }) => {
        const value = partition_keys?.find((entry) => entry.key === key)?.value ?? 'NULL';
        return ['NULL', '__HIVE_DEFAULT_PARTITION__'].includes(value) ? null : decode(value);
      }),
    }));
}

/** Splitting makes a write take a third longer. This does without, and gives up at the first row of another partition. */
async function copyWhole(
  session: Session,
  { query, witness }: { query: string; witness: string },
  splits: SplitKey[],
  copy: Copy,
): Promise<WrittenFile[] | undefined> {
  const [first] = await session.rows<Record<string, string | null>>(
    `select ${splits.map(({ encoded, key }) => `(${encoded})::varchar as ${key}`).join(', ')} from ${bracket(witness)} limit 1`,
  );
  if (!first) return undefined;
  const isSame = splits.map(
    ({ encoded, key }) => `(${encoded}) ${first[key] ? `= ${quoteText(first[key])}` : 'is null'}`,
  );
  const keys = splits.map(({ key }) => ({ key, value: first[key] ?? 'NULL' }));
  try {
    const files = await copy(
      `${bracket(query)} where if(${isSame.join(' and ')}, true, error(${quoteText(NOT_WHOLE)}))`,
      [],
    );
    return files.map((file) => ({ ...file, partition_keys: keys }));
  } catch (error) {
    if ((error as Error).message.includes(NOT_WHOLE)) return undefined;
    throw error;
  }
}

/** How a column's values become the names of folders, and come back. */
function folderCode({ name, type }: Column): { encoded: string; decode: (folder: string) => string } {
  const value = quoteName(name);
  if (typeof type === 'string' && /^(boolean|byte|short|integer|long|date)$/.test(type))
    return { encoded: value, decode: String };
  if (typeof type !== 'string' || !/^(string|timestamp_ntz|timestamp|decimal.*)$/.test(type)) {
    throw new LakeError(
      `Cannot partition by ${name}, of type ${storedType(type)}. Use text, a whole number, a boolean, a date or a time.`,
    );
  }
  const text = type === 'timestamp' ? `${value}::timestamp::varchar` : `${value}::varchar`;
  const tooLong = quoteText(`Cannot partition by ${name}: a value is longer than ${MAX_SPLIT_BYTES} bytes.`);
  // In hex after a mark, so that null, '' and 'NULL' stay apart and any text is a valid name.
  return {
    encoded: `case when strlen(${text}) > ${MAX_SPLIT_BYTES} then error(${tooLong}) else 'v' || hex(${text}) end`,
    decode: (folder) => Buffer.from(folder.slice(1), 'hex').toString(),
  };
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

/** The drafts must have been split by the table's partition columns first. */
export async function adoptDrafts(
  store: Store,
  shape: Omit<TableData, 'files'>,
  drafts: DraftFile[],
): Promise<TableData> {
  const files: DataFile[] = [];
  for (const draft of drafts) {
    const partition = Object.fromEntries(
      shape.partitionBy.map((name, index) => [name, draft.split[index] ?? null]),
    );
    files.push(await adoptDraft(store, shape.table, draft, partition));
  }
  return { table: shape.table, columns: shape.columns, partitionBy: shape.partitionBy, files };
}
