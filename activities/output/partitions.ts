import { visibleType } from '../../lake/columns.js';
import { bracket, quoteName } from '../../lake/sql-text.js';
import type { Task } from '../operator.js';
import { shapeFor } from './shapes.js';

export interface Partitioning {
  partitionBy: string[];
  /** A cheap query, whose first row is probably of the same partition as all the rows. */
  witness?: string;
}

/** The query with its computed partition columns, and how to partition it. */
export async function withPartitions(task: Task, query: string): Promise<{ query: string } & Partitioning> {
  const { partition_by: given, per } = task.definition;
  if (typeof given === 'string' || Array.isArray(given)) return { query, partitionBy: [given].flat() };
  if (given === undefined && per === undefined) return { query, partitionBy: [] };

  const columns = await shapeFor(task, query);
  const isAmong = (others: unknown[], name: string): boolean =>
    others.some((other) => String(other).toLowerCase() === name.toLowerCase());
  if (given === undefined) {
    // Keeping the partitions of `per` lets the next task work by partition too.
    const kept = columns.find(({ name }) => isAmong([per], name));
    if (!kept) return { query, partitionBy: [] };
    const witness = `select try_cast($item as ${visibleType(kept)}) as ${quoteName(kept.name)}`;
    return { query, partitionBy: [kept.name], witness };
  }

  const partitionBy = Object.keys(given);
  const kept = columns.filter(({ name }) => !isAmong(partitionBy, name)).map(({ name }) => quoteName(name));
  const computed = Object.entries(given).map(([name, value]) => `${bracket(value)} as ${quoteName(name)}`);
  return { query: `select ${[...kept, ...computed].join(', ')} from ${bracket(query)}`, partitionBy };
}
