import type { Column } from '../../lake/columns.js';
import { adoptDrafts, writeDrafts } from '../../lake/parquet.js';
import type { TableData } from '../../lake/table.js';
import { suggest } from '../../schemas/suggest.js';
import { type Task, TaskError } from '../operator.js';
import type { Partitioning } from './partitions.js';
import { shapeFor } from './shapes.js';

/** Writes a query's result, just as it is, as files of the table named by the task's id and `suffix`. */
export async function writeTable(
  task: Task,
  suffix: string,
  query: string,
  partitioning: Partitioning = { partitionBy: [] },
): Promise<TableData> {
  const session = await task.session();
  const columns = await shapeFor(task, query);
  const splitBy = pickColumns(columns, partitioning.partitionBy, 'partition_by');
  const drafts = await writeDrafts(session, {
    query,
    columns,
    splitBy,
    witness: partitioning.witness,
    scratch: draftFolder(task),
  });
  return adoptDrafts(
    task.store,
    { table: task.table + suffix, columns, partitionBy: splitBy.map(({ name }) => name) },
    drafts,
  );
}

export function draftFolder({ isOutline, scratch }: Task): string | undefined {
  return isOutline ? undefined : scratch;
}

/** The columns that `key` names, whatever their case. */
export function pickColumns(columns: Column[], names: string[], key: string): Column[] {
  return names.map((wanted) => {
    const found = columns.find(({ name }) => name.toLowerCase() === wanted.toLowerCase());
    if (found) return found;
    throw new TaskError(
      `${key} names ${wanted}, which is not a column.${suggest(
        wanted,
        columns.map(({ name }) => name),
      )}`,
      { about: wanted },
    );
  });
}
