// `merge_on` and `replace_where`: new rows take the place of some old ones, and only the files that hold those are rewritten.
import { type Column, column, uniteColumns } from '../../lake/columns.js';
import { countOf } from '../../lake/count.js';
import { FILE_COLUMN, localFiles, scanFiles, scanTable } from '../../lake/scan.js';
import { bracket, quoteName } from '../../lake/sql-text.js';
import { countRows, type DataFile, type TableData } from '../../lake/table.js';
import { type Task, TaskError } from '../operator.js';
import { describeRows, plural } from '../wording.js';
import { checkUnique } from './table-checks.js';
import { pickColumns, writeTable } from './write-table.js';

export function updatesInPlace({ definition }: Task): boolean {
  return (definition.merge_on ?? definition.replace_where) !== undefined;
}

/** The task's new rows, once it is sure that applying them twice would change nothing. */
export async function settleNewRows(task: Task, fresh: TableData): Promise<TableData> {
  const { merge_on: mergeOn = [], replace_where: condition } = task.definition;
  const session = await task.session();
  const rows = await scanTable(task.store, fresh);

  if (condition !== undefined) {
    const strays = `select * from (${rows}) where ${bracket(condition)} is not true`;
    const count = await countOf(session, strays);
    if (count === 0) return fresh;
    const examples = await describeRows(
      session,
      strays,
      fresh.columns.map(({ name }) => name),
    );
    throw new TaskError(
      `replace_where is not true of ${plural(count, 'new row')}, which a rerun would add again:\n${examples}`,
    );
  }

  const keys = pickColumns(fresh.columns, [mergeOn].flat(), 'merge_on').map(({ name }) => name);
  const keyList = keys.map(quoteName).join(', ');
  if ((await countOf(session, `select distinct ${keyList} from (${rows})`)) === countRows(fresh))
    return fresh;
  const hasSource = fresh.columns.some(({ name }) => name === '_source');
  const latest = `select distinct * from (${rows}) ${hasSource ? `qualify rank() over (partition by ${keyList} order by _source desc) = 1` : ''}`;
  await checkUnique(task, latest, keys, 'merge_on');
  return { ...fresh, files: (await writeTable(task, '', latest, fresh)).files };
}

/** Applies `fresh` to the task's own table or to its rejects. `main` is what the task now adds to its own. */
export async function updateTable(
  task: Task,
  current: TableData | undefined,
  fresh: TableData,
  main: TableData,
): Promise<TableData> {
  if (!current || current.files.length === 0) return fresh;
  const session = await task.session();
  const columns = uniteColumns(fresh.table, [
    current.columns,
    fresh.columns,
    unknownTo([current, fresh], main),
  ]);
  const paths = await localFiles(task.store, current);
  const isReplaced = await replacementTest(task, { ...fresh, columns }, main);

  const hits = await session.rows<{ file: string }>(
    `select distinct ${FILE_COLUMN} as file from (${scanFiles([...columns, column(FILE_COLUMN, 'string')], paths)}) as old where ${isReplaced}`,
  );
  const isRepartitioned = String(current.partitionBy) !== String(fresh.partitionBy);
  const touched = new Set(isRepartitioned ? paths : hits.map(({ file }) => file));
  for (const file of piledUp(current, fresh)) touched.add(paths[current.files.indexOf(file)]!);
  const remaining = `select * from (${scanFiles(columns, [...touched])}) as old where (${isReplaced}) is not true`;
  const rewritten = await writeTable(task, fresh.table.slice(task.table.length), remaining, fresh);
  const untouched = current.files.filter((_, index) => !touched.has(paths[index] ?? ''));
  return { ...fresh, columns, files: [...untouched, ...rewritten.files, ...fresh.files] };
}

const SMALL_BYTES = 2 ** 20;
const FOLDED_AT = 16;

/**
 * Every update looks into every file, so small ones are folded together once they pile up. That is done only in
 * partitions that change anyway, as a task that reads any other can stay cached.
 */
function piledUp(current: TableData, fresh: TableData): DataFile[] {
  const keyOf = ({ partition }: DataFile): string =>
    JSON.stringify(fresh.partitionBy.map((name) => partition[name]));
  const small = new Map(fresh.files.map((file) => [keyOf(file), [] as DataFile[]]));
  for (const file of current.files) if (file.bytes < SMALL_BYTES) small.get(keyOf(file))?.push(file);
  return [...small.values()].filter((files) => files.length >= FOLDED_AT).flat();
}

/** An unreadable record lacks the computed columns, which the key or condition may name. */
function unknownTo(tables: TableData[], main: TableData): Column[] {
  return main.columns.filter(
    ({ name }) => !tables.some(({ columns }) => columns.some((other) => other.name === name)),
  );
}

/** A condition on a row named `old`. */
async function replacementTest(task: Task, fresh: TableData, main: TableData): Promise<string> {
  const { merge_on: mergeOn = [], replace_where: condition } = task.definition;
  async function isIn(table: TableData, names: string[]): Promise<string> {
    const equal = names.map(quoteName).map((name) => `new.${name} is not distinct from old.${name}`);
    return `exists (from (${await scanTable(task.store, table)}) as new where ${equal.join(' and ')})`;
  }

  const keys = [mergeOn].flat();
  const tests = [condition === undefined ? await isIn(main, keys) : bracket(condition)];
  if (fresh.table === main.table) return tests[0]!;

  // A reject may lack the very values that the key or condition needs, so it also gives way to its own twin.
  const names = fresh.columns.map(({ name }) => name);
  tests.push(
    await isIn(
      fresh,
      names.filter((name) => !['_ingested_at', '_line'].includes(name)),
    ),
  );
  if (condition === undefined) {
    const hasKey = keys.map((name) => `old.${quoteName(name)} is not null`).join(' and ');
    tests.push(`(${hasKey} and ${await isIn(fresh, keys)})`);
  }
  return tests.join(' or ');
}
