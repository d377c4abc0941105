import { columnsOf } from '../../lake/columns.js';
import { adoptDraft, writeDrafts } from '../../lake/parquet.js';
import type { TableData } from '../../lake/table.js';
import type { Task } from '../operator.js';

/** Writes a query's result, just as it is, as files of the table named by the task's id and `suffix`. */
export async function writeTable(task: Task, suffix: string, query: string): Promise<TableData> {
  const session = await task.session();
  const table = task.table + suffix;
  const columns = await columnsOf(session, query);
  const drafts = await writeDrafts(session, { query, columns, scratch: task.scratch });
  const files = await Promise.all(drafts.map((draft) => adoptDraft(task.store, table, draft)));
  return { table, columns, partitionBy: [], files };
}
