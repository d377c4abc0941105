import { columnsOf } from '../../lake/columns.js';
import { bracket, quoteName } from '../../lake/sql-text.js';
import type { Task } from '../operator.js';

/** The query with its computed partition columns, and the names of all the columns to partition by. */
export async function withPartitions(
  task: Task,
  query: string,
): Promise<{ query: string; partitionBy: string[] }> {
  const { partition_by: given, per } = task.definition;
  if (typeof given === 'string' || Array.isArray(given)) return { query, partitionBy: [given].flat() };
  if (given === undefined && per === undefined) return { query, partitionBy: [] };

  const names = (await columnsOf(await task.session(), query)).map(({ name }) => name);
  const isAmong = (others: unknown[]) => (name: string) =>
    others.some((other) => String(other).toLowerCase() === name.toLowerCase());
  // Keeping the partitions of `per` lets the next task work by partition too.
  if (given === undefined) return { query, partitionBy: names.filter(isAmong([per])) };

  const partitionBy = Object.keys(given);
  const kept = names.filter((name) => !isAmong(partitionBy)(name)).map(quoteName);
  const computed = Object.entries(given).map(([name, value]) => `${bracket(value)} as ${quoteName(name)}`);
  return { query: `select ${[...kept, ...computed].join(', ')} from ${bracket(query)}`, partitionBy };
}
