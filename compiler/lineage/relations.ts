import type { SqlNode } from '../sql-parser.js';
import type { Graph, Value } from './values.js';

export interface NamedValue {
  name: string;
  value: Value;
}

export interface Relation {
  columns: NamedValue[];
  /** Stands for any further column that it may have, as a PIVOT or a table function does. */
  others?: (name: string) => Value;
}

/** What a query can see from outside itself. */
export interface Setting {
  graph: Graph;
  /** A CTE or a table, by its name as written. */
  relation: (name: string) => Relation | undefined;
  /** A column of an enclosing query. */
  outer: (name: string[]) => Value | undefined;
  /** Told of every column that is named, in any clause. */
  onMention: (value: Value) => void;
  trace: (query: SqlNode, setting: Setting) => Relation;
}

export const sameName = (a: string, b: string): boolean => a.toLowerCase() === b.toLowerCase();

export function findColumn(columns: NamedValue[], name: string): Value | undefined {
  return columns.find((column) => sameName(column.name, name))?.value;
}

export function renamed(relation: Relation, names: string[]): Relation {
  const further = names
    .slice(relation.columns.length)
    .flatMap((name) => (relation.others ? { name, value: relation.others(name) } : []));
  return {
    ...relation,
    columns: [
      ...relation.columns.map(({ name, value }, index) => ({ name: names[index] ?? name, value })),
      ...further,
    ],
  };
}

/** A relation of which nothing is known but what went into it. */
export function opaque(graph: Graph, from: Value[] = []): Relation {
  const id = graph.newId();
  const inputs = from.map((value) => ({ value, rows: 'unknown' as const }));
  return { columns: [], others: (name) => graph.make('source', `#${id} ${name.toLowerCase()}`, inputs) };
}
