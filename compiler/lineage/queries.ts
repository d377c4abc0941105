import type { SqlNode } from '../sql-parser.js';
import { listAt, nodeAt, operandsOf, type Surrounding, textAt, valueOf } from './expressions.js';
import { type Scope, surroundingOf, traceFrom } from './from-clause.js';
import {
  findColumn,
  type NamedValue,
  opaque,
  type Relation,
  renamed,
  sameName,
  type Setting,
} from './relations.js';
import type { Value } from './values.js';

/** The columns of a query's result, each as a value over the tables that it reads. */
export function traceQuery(node: SqlNode, outside: Setting): Relation {
  const setting = listAt(nodeAt(node, 'cte_map'), 'map').reduce((around, cte) => {
    const definition = nodeAt(cte, 'value');
    const relation = traceQuery(nodeAt(nodeAt(definition, 'query'), 'node'), around);
    return withRelation(around, textAt(cte, 'key'), renamed(relation, listAt<string>(definition, 'aliases')));
  }, outside);

  if (node.type === 'SELECT_NODE') return traceSelect(node, setting);
  if (!node.left) return opaque(setting.graph);
  const left = traceQuery(nodeAt(node, 'left'), setting);
  // One turn of a recursion shows which columns feed which.
  const inner = node.cte_name
    ? withRelation(setting, textAt(node, 'cte_name'), renamed(left, listAt<string>(node, 'aliases')))
    : setting;
  const right = traceQuery(nodeAt(node, 'right'), inner);
  return ['EXCEPT', 'INTERSECT'].includes(textAt(node, 'setop_type'))
    ? left
    : unite(left, right, node.setop_type === 'UNION_BY_NAME', setting);
}

function withRelation(setting: Setting, name: string, relation: Relation): Setting {
  return { ...setting, relation: (wanted) => (sameName(wanted, name) ? relation : setting.relation(wanted)) };
}

function unite(left: Relation, right: Relation, byName: boolean, { graph }: Setting): Relation {
  const union = graph.newId();
  const hops = [left, right].map(() => ({ id: graph.newId(), conditions: [], union }));
  const either = (values: (Value | undefined)[]): Value =>
    graph.make(
      'union',
      'union',
      values.flatMap((value, side) => (value ? { value, via: hops[side] } : [])),
    );

  const further = byName ? right.columns.filter(({ name }) => !findColumn(left.columns, name)) : [];
  const columns = [...left.columns, ...further].map(({ name }, index) => ({
    name,
    value: either(
      [left, right].map((side) => (byName ? findColumn(side.columns, name) : side.columns[index]?.value)),
    ),
  }));
  return { columns, others: (left.others ?? right.others) && opaque(graph).others };
}

function traceSelect(node: SqlNode, setting: Setting): Relation {
  const conditions: Value[] = [];
  const scope = traceFrom(nodeAt(node, 'from_table'), setting, conditions);
  const columns: NamedValue[] = [];
  const hasGroups = node.group_expressions !== undefined || node.aggregate_handling === 'FORCE_AGGREGATES';
  const around = surroundingOf(scope, setting, columns);
  let others: Relation['others'];

  for (const item of listAt(node, 'select_list')) {
    const star = starIn(item);
    const matches = star ? expand(star, scope, around) : [undefined];
    if (star && (!matches || scope.others))
      others ??= matches
        ? scope.others
        : opaque(
            setting.graph,
            scope.columns.map(({ value }) => value),
          ).others;
    for (const match of matches ?? []) {
      if (match && star?.columns) setting.onMention(match.value);
      const value = valueOf(item, { ...around, hasGroups, ...(match && { star: () => match.value }) });
      const alias = textAt(item, 'alias').replace('\\0', match?.name ?? '');
      columns.push({
        name: alias || (match?.name ?? listAt<string>(item, 'column_names').at(-1) ?? ''),
        value,
      });
    }
  }

  conditions.push(...operandsOf([node.where_clause, node.qualify]).map((each) => valueOf(each, around)));
  // No value flows from these, but they do use columns.
  for (const each of operandsOf([node.group_expressions, node.having, node.modifiers])) valueOf(each, around);
  return { columns, others };
}

/** The `*` or `COLUMNS(…)` that makes several columns of one item of a select list. */
function starIn(item: SqlNode): SqlNode | undefined {
  if (item.class === 'STAR') return item;
  if (item.class === 'SUBQUERY' || item.type === 'OPERATOR_UNPACK') return undefined;
  return operandsOf(item)
    .map(starIn)
    .find((star) => star?.columns);
}

/** Undefined if the columns are chosen by a function, which only DuckDB can work out. */
function expand(star: SqlNode, scope: Scope, around: Surrounding): NamedValue[] | undefined {
  const pattern = star.expr ? nodeAt(nodeAt(star, 'expr'), 'value').value : '';
  const matcher = typeof pattern === 'string' && regExpOf(pattern);
  if (!matcher) return undefined;

  const entryOf = (alias: string): Relation | undefined =>
    scope.entries.find((entry) => sameName(entry.alias, alias));
  const all = star.relation_name ? entryOf(textAt(star, 'relation_name'))?.columns : scope.columns;
  const excluded = listAt(star, 'qualified_exclude_list').map((each) =>
    findColumn(entryOf(textAt(each, 'table'))?.columns ?? [], textAt(each, 'column')),
  );
  return all
    ?.filter(({ name, value }) => matcher.test(name) && !excluded.includes(value))
    .filter(({ name }) => !listAt<string>(star, 'exclude_list').some((other) => sameName(other, name)))
    .map(({ name, value }) => {
      const replacement = listAt(star, 'replace_list').find((each) => sameName(textAt(each, 'key'), name));
      const renaming = listAt(star, 'rename_list').find((each) =>
        sameName(textAt(nodeAt(each, 'key'), 'column'), name),
      );
      return {
        name: renaming ? textAt(renaming, 'value') : name,
        value: replacement ? valueOf(nodeAt(replacement, 'value'), around) : value,
      };
    });
}

function regExpOf(pattern: string): RegExp | undefined {
  try {
    return new RegExp(pattern);
  } catch {
    return undefined;
  }
}
