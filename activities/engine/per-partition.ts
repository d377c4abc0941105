// `per: column` is a `for_each` over the inputs' partitions, in which each item sees only its own.
import { visibleType } from '../../lake/columns.js';
import type { TableData } from '../../lake/table.js';
import { TaskError } from '../operator.js';
import { type Item, numberItem, ofOneType, plainItem } from './items.js';

export function partitionColumn({ partitionBy }: TableData, per: string): string | undefined {
  return partitionBy.find((name) => name.toLowerCase() === per.toLowerCase());
}

/** The value of each file's partition, or undefined if the table is not partitioned by that column. */
function itemsByFile(table: TableData, per: string): Item[] | undefined {
  const name = partitionColumn(table, per);
  if (name === undefined) return undefined;
  const column = table.columns.find((each) => each.name === name)!;
  const { type } = column;
  return table.files.map(({ partition }) => {
    const text = partition[name] ?? null;
    if (text === null || type === 'string') return text;
    if (type === 'boolean') return text === 'true';
    if (type === 'date') return { date: text };
    if (type === 'timestamp' || type === 'timestamp_ntz') return { timestamp: `${text.replace(' ', 'T')}Z` };
    return numberItem(text, visibleType(column));
  });
}

export function partitionsOf(inputs: TableData[], per: string): Item[] {
  const lists = inputs.map((table) => itemsByFile(table, per));
  // The empty table of a skipped task, which has no version, has no partitions to show.
  if (lists.every((list) => !list) && inputs.every((table) => 'version' in table)) {
    throw new TaskError(`per: ${per} needs an input that has partition_by: ${per}.`);
  }
  const typed = inputs.flatMap((table) => {
    const column = table.columns.find(({ name }) => name === partitionColumn(table, per));
    return column
      ? {
          table: table.table,
          type: visibleType(column).replace(/^(TINY|SMALL|BIG)INT$|^DECIMAL\(\d+,0\)$/, 'INTEGER'),
        }
      : [];
  });
  const [first, odd] = [typed[0], typed.find(({ type }) => type !== typed[0]?.type)];
  if (first && odd) {
    throw new TaskError(
      `${per} is ${first.type} in ${first.table} but ${odd.type} in ${odd.table}, so their partitions cannot be paired. Cast one.`,
      { about: 'per' },
    );
  }
  const distinct = new Map(lists.flatMap((list) => list ?? []).map((item) => [JSON.stringify(item), item]));
  return ofOneType([...distinct.keys()].sort().map((key) => distinct.get(key) ?? null));
}

export function narrowToPartition(inputs: TableData[], per: string, item: Item): TableData[] {
  const valueOf = (each: Item = null): unknown => (each === null ? null : plainItem(each));
  return inputs.map((table) => {
    const items = itemsByFile(table, per);
    return items
      ? { ...table, files: table.files.filter((_, index) => valueOf(items[index]) === valueOf(item)) }
      : table;
  });
}
