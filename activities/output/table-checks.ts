// The quality checks that need more than one row.
import { countOf } from '../../lake/count.js';
import { scanTable } from '../../lake/scan.js';
import { quoteName } from '../../lake/sql-text.js';
import type { TableData } from '../../lake/table.js';
import { type Task, TaskError } from '../operator.js';
import { describeRows, plural } from '../wording.js';
import { pickColumns } from './write-table.js';

export function checkRowCount(task: Task, made: number): void {
  const least = task.definition.quality?.min_rows ?? 0;
  if (made < least) throw new TaskError(`The task made ${plural(made, 'row')}, and min_rows is ${least}.`);
}

export async function checkUniqueRule(task: Task, whole: TableData): Promise<void> {
  const unique = task.definition.quality?.unique;
  if (unique === undefined) return;
  const keys = pickColumns(whole.columns, [unique].flat(), 'unique').map(({ name }) => name);
  await checkUnique(task, await scanTable(task.store, whole), keys, 'unique');
}

export async function checkUnique(task: Task, rows: string, columns: string[], key: string): Promise<void> {
  const session = await task.session([]);
  const names = columns.map(quoteName).join(', ');
  const repeats = `select ${names}, count(*) as "(rows)" from (${rows}) group by ${names} having count(*) > 1`;
  const n = await countOf(session, repeats);
  if (n === 0) return;
  const examples = await describeRows(session, repeats, [...columns, '(rows)']);
  throw new TaskError(
    `${key}: ${plural(n, 'value')} of (${columns.join(', ')}) ${n === 1 ? 'is' : 'are'} in more than one row, such as:\n${examples}`,
  );
}
