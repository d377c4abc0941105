import { bracket } from '../../lake/sql-text.js';
import type { Task } from '../operator.js';

/** Null counts as false, as in a WHERE clause. */
export async function holds(task: Task, condition: string): Promise<boolean> {
  const session = await task.session();
  return (await session.rows(`select 1 where ${bracket(condition)}`)).length > 0;
}
