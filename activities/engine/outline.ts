// A task's tables with no rows: for a check, and for a task that is skipped or has no items.
import { EXAMPLE_TEXT } from '../../compiler/params.js';
import { type Column, columnsOf } from '../../lake/columns.js';
import { NO_TABLES, type Piece, type Task } from '../operator.js';
import type { AnyOperator } from '../registry.js';
import { type Item, ofOneType } from './items.js';
import type { TaskFor } from './open-task.js';
import { partitionColumn } from './per-partition.js';

export async function outlineOf(operator: AnyOperator, taskFor: TaskFor): Promise<Piece> {
  const taskWith = (item?: Item): Task => ({ ...taskFor(item, { withoutEnv: true }), isOutline: true });
  const outline = async (item?: Item): Promise<Piece> =>
    (await operator.outline?.(taskWith(item))) ?? NO_TABLES;
  // A made-up item has the right type, but the task may refuse its value.
  return exampleItem(taskWith())
    .then(outline)
    .catch(() => outline());
}

/** An item of the type that the real ones have. */
export async function exampleItem(task: Task): Promise<Item | undefined> {
  const { for_each: forEach, per } = task.definition;
  if (Array.isArray(forEach)) return ofOneType(forEach)[0] ?? null;
  if (forEach !== undefined) return exampleOf((await columnsOf(await task.session(), forEach))[0]);
  if (per === undefined) return undefined;
  // The empty table of a skipped task is not partitioned, but still has the column.
  const partitioned = task.inputs.filter((table) => partitionColumn(table, per));
  const columns = [...partitioned, ...task.inputs].flatMap((table) => table.columns);
  return exampleOf(columns.find(({ name }) => name.toLowerCase() === per.toLowerCase()));
}

function exampleOf(column: Column | undefined): Item {
  const type = typeof column?.type === 'string' ? column.type : '';
  if (/^(byte|short|integer|long|decimal\(\d+,0\))$/.test(type)) return 1;
  if (type === 'float') return { float: 1 };
  if (/^(double|decimal)/.test(type)) return { double: 1 };
  if (type.startsWith('timestamp')) return { timestamp: '2000-01-01T00:00:00Z' };
  return { boolean: true, date: { date: '2000-01-01' } }[type] ?? EXAMPLE_TEXT;
}
