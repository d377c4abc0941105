import { type Column, storedType, visibleType } from './columns.js';
import { LakeError } from './errors.js';
import { isOwnFile } from './parquet.js';
import type { Session } from './session.js';
import { quoteName, quotePath, quoteTable } from './sql-text.js';
import type { Store } from './store.js';
import { fileKey, type TableData, tableFolder } from './table.js';

/** Ask for this column to learn which file a row is from. */
export const FILE_COLUMN = '_cupel_file';

/** A query for exactly `columns` of some Parquet files. A column that a file lacks is null. */
export function scanFiles(columns: Column[], files: string[]): string {
  const list = (render: (column: Column) => string): string =>
    columns.map((column) => `${render(column)} as ${quoteName(column.name)}`).join(', ');
  if (files.length === 0) return `select ${list((column) => `null::${visibleType(column)}`)} where false`;
  const naming = columns.some(({ name }) => name === FILE_COLUMN) ? `, filename = '${FILE_COLUMN}'` : '';
  return `select ${list((column) => `${quoteName(column.name)}::${visibleType(column)}`)} from (
    select ${list(({ type }) => `null::${storedType(type)}`)} where false
    union all by name
    select * from read_parquet([${files.map(quotePath).join(', ')}], union_by_name = true, hive_partitioning = false${naming}))`;
}

export async function localFiles(store: Store, { table, partitionBy, files }: TableData): Promise<string[]> {
  // Other tools leave the partition columns out of their files, where they would read as null.
  if (partitionBy.length > 0 && !files.every(isOwnFile)) {
    throw new LakeError(
      `Another tool wrote partitions of ${table}, which Cupel cannot read. Remove ${store.locate(tableFolder(table))} to have it rebuilt.`,
    );
  }
  return Promise.all(files.map((file) => store.localFile(fileKey(table, file))));
}

export async function scanTable(store: Store, data: TableData): Promise<string> {
  return scanFiles(data.columns, await localFiles(store, data));
}

/** The statement that last made each catalog, schema and view. A check mounts tables in one session for every task. */
const madeIn = new WeakMap<Session, Map<string, string>>();

/** Shows tables to SQL as `dag.section.name`, and those of `homeDag` also as `section.name`. */
export async function mountTables(
  session: Session,
  store: Store,
  homeDag: string,
  tables: TableData[],
): Promise<void> {
  const made = madeIn.get(session) ?? new Map<string, string>();
  madeIn.set(session, made);
  async function make(name: string, statement: string): Promise<void> {
    if (made.get(name) !== statement) await session.run(statement);
    made.set(name, statement);
  }
  const attach = (dag: string): Promise<void> =>
    make(dag, `attach if not exists ':memory:' as ${quoteName(dag)}`);

  await attach(homeDag);
  await make('', `use ${quoteName(homeDag)}`);
  for (const data of tables) {
    const [dag = '', section] = data.table.split('.');
    await attach(dag);
    await make(`${dag}.${section}`, `create schema if not exists ${quoteTable(`${dag}.${section}`)}`);
    await make(
      data.table,
      `create or replace view ${quoteTable(data.table)} as ${await scanTable(store, data)}`,
    );
  }
}
