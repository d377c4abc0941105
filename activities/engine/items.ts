import type { DuckDBType, DuckDBValue } from '@duckdb/node-api';
import type { SqlValue } from '../../lake/session.js';
import { bracket } from '../../lake/sql-text.js';
import type { ParamValue } from '../../schemas/plan.js';
import { type Task, TaskError } from '../operator.js';

/** One value of a `for_each`, with the type that it has in SQL. */
export type Item = SqlValue;

const MAX_ITEMS = 100_000;

export async function itemsOf(task: Task, forEach: string | ParamValue[]): Promise<Item[]> {
  const items = Array.isArray(forEach) ? forEach : await queryItems(task, forEach);
  if (items.length > MAX_ITEMS)
    throw new TaskError(`for_each has more than ${MAX_ITEMS.toLocaleString('en-US')} items.`);
  return ofOneType(items);
}

/** Bound each by its own value, 0 and 0.5 would give the items' tables columns that cannot be united. */
export function ofOneType(items: Item[]): Item[] {
  const given = items.filter((item) => item !== null);
  if (!given.every((item) => typeof item === typeof given[0]))
    return items.map((item) =>
      item === null || typeof item === 'string' ? item : { text: plainItem(item) as number },
    );
  if (!given.every((item) => typeof item === 'number') || given.every((item) => item === (item | 0)))
    return items;
  const type = given.every(Number.isSafeInteger) ? 'bigint' : 'double';
  return items.map((item) => (item === null ? item : ({ [type]: item } as Item)));
}

/** From the text of a number. One too long for JavaScript stays text, which SQL casts back without loss. */
export function numberItem(text: string, sqlType: string): Item {
  if (!(Math.abs(Number(text)) <= Number.MAX_SAFE_INTEGER)) return text;
  if (sqlType === 'FLOAT') return { float: Number(text) };
  return /INT|,0\)/.test(sqlType) ? Number(text) : { double: Number(text) };
}

async function queryItems(task: Task, query: string): Promise<Item[]> {
  const { isNumeric, textOf } = await import('../../lake/values.js');
  const result = await (await task.session()).run(`select #1 from ${bracket(query)} limit ${MAX_ITEMS + 1}`);

  function itemOf(value: DuckDBValue, type: DuckDBType): Item {
    if (value === null || typeof value === 'boolean') return value;
    const text = textOf(value, type);
    if (type.toString() === 'DATE') return { date: text };
    if (type.toString().startsWith('TIMESTAMP'))
      return { timestamp: `${text.replace(' ', 'T').replace(/\+00$/, '')}Z` };
    return isNumeric(type) ? numberItem(text, type.toString()) : text;
  }
  return result.getRows().map(([value = null]) => itemOf(value, result.columnType(0)));
}

/** For `${{ item }}`. */
export function plainItem(item: Item): ParamValue {
  if (item === null) return '';
  return typeof item === 'object' && !Array.isArray(item) ? (Object.values(item)[0] as ParamValue) : item;
}
