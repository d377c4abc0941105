import { scanTable } from '../../lake/scan.js';
import { quoteName } from '../../lake/sql-text.js';
import { countRows, type TableData } from '../../lake/table.js';
import { type Task, TaskError } from '../operator.js';
import { describeRows, plural } from '../wording.js';

/** The quality checks that need the whole table rather than one row. */
export async function checkTable(task: Task, data: TableData): Promise<void> {
  const { min_rows: least = 0, unique } = task.definition.quality ?? {};
  if (countRows(data) < least) {
    throw new TaskError(`The table would have ${plural(countRows(data), 'row')}, and min_rows is ${least}.`);
  }
  if (unique !== undefined)
    await checkUnique(task, await scanTable(task.store, data), [unique].flat(), 'unique');
}

export async function checkUnique(task: Task, rows: string, columns: string[], key: string): Promise<void> {
  const session = await task.session();
  const names = columns.map(quoteName).join(', ');
  const repeats = `select ${names}, count(*) as "(rows)" from (${rows}) group by ${names} having count(*) > 1`;
  const [{ n } = { n: 0 }] = await session.rows<{ n: number }>(`select count(*) as n from (${repeats})`);
  if (n === 0) return;
  const examples = await describeRows(session, repeats, [...columns, '(rows)']);
  throw new TaskError(
    `${key}: ${plural(n, 'value')} of (${columns.join(', ')}) ${n === 1 ? 'is' : 'are'} in more than one row, such as:\n${examples}`,
  );
}
