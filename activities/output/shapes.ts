import { type Column, columnsOf } from '../../lake/columns.js';
import type { Session } from '../../lake/session.js';
import type { Task } from '../operator.js';

const knownIn = new WeakMap<Session, Map<string, Column[]>>();

/** Binding a query can take as long as a small partition's rows do, and only `$item` could give the next one other columns. */
export async function shapeFor(task: Task, query: string): Promise<Column[]> {
  const session = await task.session();
  if (task.definition.per === undefined || task.isOutline || /\$"?item/i.test(query))
    return columnsOf(session, query);
  const known = knownIn.get(session) ?? new Map<string, Column[]>();
  knownIn.set(session, known);
  if (!known.has(query)) known.set(query, await columnsOf(session, query));
  return known.get(query)!;
}
