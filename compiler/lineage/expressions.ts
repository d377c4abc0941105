import type { SqlNode } from '../sql-parser.js';
import type { Graph, Input, Value } from './values.js';

/** What an expression can see of the query around it. */
export interface Surrounding {
  graph: Graph;
  column: (name: string[]) => Value | undefined;
  subquery: (query: SqlNode) => Value[];
  /** What a `*` inside the expression stands for. */
  star: (star: SqlNode) => Value;
  hasGroups: boolean;
  /** Tells one SELECT's `count(*)` from another's. */
  id: number;
}

const RANKING_OR_OFFSET = /^WINDOW_(LAG|LEAD|ROW_NUMBER|RANK|RANK_DENSE|NTILE|PERCENT_RANK|CUME_DIST)$/;
const BY_CHANCE = /^(random|uuid.*|gen_random_uuid|count_star|unnest)$/;
/** The tree does not mark aggregates. In a query with groups, any call but these is taken for one. */
const SURELY_SCALAR = /^(round|abs|floor|ceil|ln|log|log10|sqrt|exp|nullif|greatest|least|if|to_\w+|trunc)$/;

export const nodeAt = (node: SqlNode, key: string): SqlNode => (node[key] ?? {}) as SqlNode;
export const listAt = <Item = SqlNode>(node: SqlNode, key: string): Item[] => (node[key] ?? []) as Item[];
export const textAt = (node: SqlNode, key: string): string =>
  typeof node[key] === 'string' ? node[key] : '';

/** The expressions directly inside a node, in order. */
export function operandsOf(node: unknown): SqlNode[] {
  if (node === null || typeof node !== 'object') return [];
  return Object.values(node).flatMap((child: unknown) =>
    child !== null && typeof child === 'object' && 'class' in child ? [child] : operandsOf(child),
  );
}

export function valueOf(node: SqlNode, around: Surrounding): Value {
  const { graph } = around;
  const inputsOf = (nodes: SqlNode[]): Input[] => nodes.map((each) => ({ value: valueOf(each, around) }));

  switch (node.class) {
    case 'CONSTANT':
      return graph.make('constant', JSON.stringify(nodeAt(node, 'value').value ?? null));
    case 'PARAMETER':
      return graph.make('constant', `$${textAt(node, 'identifier')}`);
    case 'COLUMN_REF':
      return around.column(listAt<string>(node, 'column_names')) ?? graph.source();
    case 'POSITIONAL_REFERENCE':
      return graph.source();
    case 'STAR':
      return around.star(node);
    case 'WINDOW':
      return windowOf(node, around);
    case 'SUBQUERY': {
      const results = around.subquery(nodeAt(nodeAt(node, 'subquery'), 'node')).map((value) => ({ value }));
      const inputs = [
        ...inputsOf(node.child ? [nodeAt(node, 'child')] : []),
        ...(node.subquery_type === 'EXISTS' ? [] : results),
      ];
      return graph.make('summary', `subquery #${graph.newId()}`, inputs);
    }
    case 'LAMBDA': {
      // The arrow is also JSON's operator, whose right side is a constant.
      if (nodeAt(node, 'expr').class === 'CONSTANT') break;
      const own = [nodeAt(node, 'lhs'), ...operandsOf(node.lhs)].map((each) =>
        String(listAt<string>(each, 'column_names')[0]).toLowerCase(),
      );
      const column: Surrounding['column'] = (name) =>
        own.includes(String(name[0]).toLowerCase())
          ? graph.make('constant', 'argument')
          : around.column(name);
      return valueOf(nodeAt(node, 'expr'), { ...around, column });
    }
    case 'CASE': {
      const branches = listAt(node, 'case_checks').flatMap((check) => {
        const when = valueOf(nodeAt(check, 'when_expr'), around);
        return [{ value: when }, { value: valueOf(nodeAt(check, 'then_expr'), around), when }];
      });
      return graph.make('row', 'case', [...branches, ...inputsOf([nodeAt(node, 'else_expr')])]);
    }
    case 'FUNCTION':
      return callOf(node, around);
  }
  const operation = node.class === 'CAST' ? `cast ${JSON.stringify(node.cast_type)}` : textAt(node, 'type');
  return graph.make('row', operation, inputsOf(operandsOf(node)));
}

function callOf(node: SqlNode, around: Surrounding): Value {
  const name = textAt(node, 'function_name').toLowerCase();
  const filter = node.filter ? valueOf(nodeAt(node, 'filter'), around) : undefined;
  const operands = operandsOf([node.children, node.order_bys]).map((each) => ({
    value: valueOf(each, around),
    filter,
  }));
  const isSummary =
    BY_CHANCE.test(name) ||
    filter !== undefined ||
    (around.hasGroups && !node.is_operator && !SURELY_SCALAR.test(name));
  const operation = `${name}${node.distinct ? ' distinct' : ''}${isSummary && operands.length === 0 ? ` #${name === 'count_star' ? around.id : around.graph.newId()}` : ''}`;
  return around.graph.make(isSummary ? 'summary' : 'row', operation, [
    ...operands,
    ...(filter ? [{ value: filter }] : []),
  ]);
}

function windowOf(node: SqlNode, around: Surrounding): Value {
  const values = (...keys: string[]): Value[] =>
    operandsOf(keys.map((key) => node[key])).map((each) => valueOf(each, around));
  const [filter] = values('filter_expr');
  const rows = rowsSeenBy(node);
  const inputs: Input[] = [
    ...values('children').map((value) => ({ value, rows, filter })),
    ...(filter ? [{ value: filter, rows }] : []),
    // The row's own values decide where it stands, and so which rows it sees.
    ...values('partitions', 'orders', 'default_expr', 'offset_expr', 'start_expr', 'end_expr').map(
      (value) => ({ value }),
    ),
  ];
  const frame = ['function_name', 'start', 'end', 'exclude_clause'].map((key) => textAt(node, key));
  return around.graph.make('summary', `window ${frame.join(' ')}`, inputs);
}

function rowsSeenBy(node: SqlNode): Input['rows'] {
  const constantAt = (key: string): unknown => nodeAt(nodeAt(node, key), 'value').value;
  const type = textAt(node, 'type');
  if (type === 'WINDOW_LAG' || type === 'WINDOW_LEAD') {
    const ahead = Number(constantAt('offset_expr') ?? 1) * (type === 'WINDOW_LEAD' ? 1 : -1);
    return ahead === 0 ? undefined : ahead > 0 ? 'later' : 'earlier';
  }
  if (RANKING_OR_OFFSET.test(type)) return undefined;
  const isOffBy = (end: string, side: string): boolean =>
    textAt(node, end).startsWith(`EXPR_${side}`) && constantAt(`${end}_expr`) !== 0;
  if (isOffBy('end', 'PRECEDING')) return 'earlier';
  if (isOffBy('start', 'FOLLOWING')) return 'later';
  if (!['CURRENT_ROW', 'GROUP'].includes(textAt(node, 'exclude_clause'))) return undefined;
  return textAt(node, 'end').includes('FOLLOWING') || !node.orders ? 'later' : 'earlier';
}
