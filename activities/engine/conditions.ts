import { columnsOf } from '../../lake/columns.js';
import { bracket } from '../../lake/sql-text.js';
import type { TableData } from '../../lake/table.js';
import type { Task } from '../operator.js';

/** Null counts as false, as in a WHERE clause. */
export async function holds(task: Task, condition: string): Promise<boolean> {
  const isMentioned = ({ table }: TableData): boolean =>
    condition.toLowerCase().includes(table.replace(/.*\./, '').toLowerCase());
  const session = await task.session(task.inputs.filter(isMentioned));
  return (await session.rows(`select 1 where ${bracket(condition)}`)).length > 0;
}

/** Throws if `holds` would not understand the condition. `rows` is the query whose columns it may name. */
export async function bindCondition(task: Task, condition: string, rows = 'select 1'): Promise<void> {
  await columnsOf(await task.session(), `select 1 from ${bracket(rows)} where ${bracket(condition)}`);
}
