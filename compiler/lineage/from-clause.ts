import type { SqlNode } from '../sql-parser.js';
import { listAt, nodeAt, operandsOf, type Surrounding, textAt, valueOf } from './expressions.js';
import {
  findColumn,
  type NamedValue,
  opaque,
  type Relation,
  renamed,
  sameName,
  type Setting,
} from './relations.js';
import type { Hop, Value } from './values.js';

/** The names that a FROM clause brings into a query. */
export interface Scope extends Relation {
  /** Each relation under its alias. */
  entries: (Relation & { alias: string })[];
}

const EMPTY: Scope = { columns: [], entries: [] };

function merged(left: Scope, right: Scope): Scope {
  return {
    columns: [...left.columns, ...right.columns],
    entries: [...left.entries, ...right.entries],
    others: left.others ?? right.others,
  };
}

export function resolve(scope: Scope, name: string[], { graph }: Setting): Value | undefined {
  const fieldOf = (value: Value | undefined, fields: string[]): Value | undefined =>
    value && fields.length > 0 ? graph.make('row', `field ${fields.join('.')}`, [{ value }]) : value;
  // The column's name may come after a table's, a section's and a DAG's, and before the fields of a struct.
  for (let at = name.length - 1; at > 0; at--) {
    const entry = scope.entries.find(({ alias }) => sameName(alias, name[at - 1] ?? ''));
    const value = entry && (findColumn(entry.columns, name[at] ?? '') ?? entry.others?.(name[at] ?? ''));
    if (value) return fieldOf(value, name.slice(at + 1));
  }
  return fieldOf(findColumn(scope.columns, name[0] ?? ''), name.slice(1));
}

export function surroundingOf(scope: Scope, setting: Setting, aliases: NamedValue[] = []): Surrounding {
  const { graph } = setting;
  function column(name: string[]): Value | undefined {
    const [first = ''] = name;
    const own = resolve(scope, name, setting);
    const other = own ? undefined : (findColumn(aliases, first) ?? setting.outer(name));
    // A relation whose columns are unknown may have this one, and would then come first.
    const isInDoubt = other && scope.others && name.length === 1 && scope.others(first).key !== other.key;
    const value = isInDoubt
      ? graph.source([{ value: other, rows: 'unknown' }])
      : (own ?? other ?? scope.others?.(first));
    if (value) setting.onMention(value);
    return value;
  }
  return {
    graph,
    column,
    subquery: (query) =>
      setting.trace(query, { ...setting, outer: column }).columns.map(({ value }) => value),
    star: () => graph.source(scope.columns.map(({ value }) => ({ value, rows: 'unknown' }))),
    hasGroups: false,
    id: graph.newId(),
  };
}

/** Join conditions are added to `conditions`. `before` holds the relations to the left, which a lateral one may name. */
export function traceFrom(node: SqlNode, setting: Setting, conditions: Value[], before = EMPTY): Scope {
  if (node.type === 'EMPTY') return EMPTY;
  if (node.type === 'JOIN') return traceJoin(node, setting, conditions, before);

  const { graph } = setting;
  const { columns, others } = renamed(
    relationOf(node, setting, before),
    listAt<string>(node, 'column_name_alias'),
  );
  const via: Hop = { id: graph.newId(), conditions };
  const through = (value: Value): Value => graph.make('copy', 'copy', [{ value, via }]);
  const entry = {
    alias: textAt(node, 'alias') || textAt(node, 'table_name'),
    columns: columns.map(({ name, value }) => ({ name, value: through(value) })),
    others: others && ((name: string) => through(others(name))),
  };
  return { ...entry, entries: [entry] };
}

function relationOf(node: SqlNode, setting: Setting, before: Scope): Relation {
  const { graph } = setting;
  const outer: Setting['outer'] = (name) => resolve(before, name, setting) ?? setting.outer(name);
  if (node.type === 'SUBQUERY')
    return setting.trace(nodeAt(nodeAt(node, 'subquery'), 'node'), { ...setting, outer });
  if (node.type === 'PIVOT') return pivotOf(node, setting);
  if (node.type === 'BASE_TABLE') {
    const name = ['catalog_name', 'schema_name', 'table_name']
      .map((key) => textAt(node, key))
      .filter(Boolean);
    return setting.relation(name.join('.')) ?? opaque(graph);
  }
  const around = surroundingOf(EMPTY, { ...setting, outer });
  return opaque(
    graph,
    operandsOf(node).map((each) => valueOf(each, around)),
  );
}

function pivotOf(node: SqlNode, setting: Setting): Relation {
  const source = traceFrom(nodeAt(node, 'source'), setting, []);
  const pivots = listAt(node, 'pivots');
  const used = new Set<Value>();
  const around = surroundingOf(source, { ...setting, onMention: (value) => used.add(value) });
  for (const each of operandsOf([node.aggregates, pivots])) valueOf(each, around);
  // UNPIVOT lists its columns as texts, or as a star.
  const entries = node.unpivot_names ? pivots.flatMap((pivot) => listAt(pivot, 'entries')) : [];
  for (const name of entries.flatMap((entry) => listAt(entry, 'values')))
    around.column([textAt(name, 'value')]);
  used.forEach(setting.onMention);

  const isStarred = operandsOf(entries).some((each) => each.class === 'STAR');
  const kept = source.columns.filter(({ value }) => !used.has(value));
  return {
    ...opaque(setting.graph, isStarred ? source.columns.map(({ value }) => value) : [...used]),
    columns: kept,
  };
}

function traceJoin(node: SqlNode, setting: Setting, conditions: Value[], before: Scope): Scope {
  const { graph } = setting;
  const left = traceFrom(nodeAt(node, 'left'), setting, conditions, before);
  const right = traceFrom(nodeAt(node, 'right'), setting, conditions, merged(before, left));
  const both = merged(left, right);
  if (node.condition) conditions.push(valueOf(nodeAt(node, 'condition'), surroundingOf(both, setting)));

  const common = left.columns.map(({ name }) => name).filter((name) => findColumn(right.columns, name));
  const shared = (node.ref_type === 'NATURAL' ? common : listAt<string>(node, 'using_columns')).map(
    (name) => {
      const sides = [left, right].map((side) => ({
        value: surroundingOf(side, setting).column([name]) ?? graph.source(),
      }));
      conditions.push(graph.make('row', 'COMPARE_EQUAL', sides));
      const value =
        node.join_type === 'FULL'
          ? graph.make('row', 'OPERATOR_COALESCE', sides)
          : sides[node.join_type === 'RIGHT' ? 1 : 0]?.value;
      return { name, value: value ?? graph.source() };
    },
  );

  if (node.join_type === 'SEMI' || node.join_type === 'ANTI') return left;
  const columns = [
    ...left.columns.map(({ name, value }) => ({ name, value: findColumn(shared, name) ?? value })),
    ...right.columns.filter(({ name }) => !findColumn(shared, name)),
  ];
  return { ...both, columns };
}
