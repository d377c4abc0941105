// Lineage across a DAG: each task's columns as values over the columns of the tasks before it.
import type { CompiledTask } from '../../compiler/compile-task.js';
import { nodeAt } from '../../compiler/lineage/expressions.js';
import { traceQuery } from '../../compiler/lineage/queries.js';
import {
  findColumn,
  opaque,
  type Relation,
  sameName,
  type Setting,
} from '../../compiler/lineage/relations.js';
import { createGraph, type Value } from '../../compiler/lineage/values.js';
import { parseSql } from '../../compiler/sql-parser.js';
import { bracket, quoteName, quoteTable } from '../../lake/sql-text.js';
import type { TableData } from '../../lake/table.js';
import type { TaskDefinition } from '../../schemas/dag-file.js';
import { rulesOf } from '../output/rules.js';

export interface Lineage {
  /** By `section.name`, in lower case. A table whose columns are unknown has them all as `others`. */
  tables: Map<string, Relation>;
  /** For each task, the columns of other tables that it names in any clause or key. */
  mentions: Map<string, Set<string>>;
}

/** `section.name`, from that or the name in full. Another DAG's table gives undefined. */
export function ownName(table: string, dag: string): string | undefined {
  const [first = '', ...rest] = table.split('.');
  if (rest.length < 2) return table;
  return sameName(first, dag) ? rest.join('.') : undefined;
}

/** `tasks` must have parents first. */
export async function traceDag(
  dag: string,
  tasks: CompiledTask[],
  outlines: Map<string, TableData>,
): Promise<Lineage> {
  const graph = createGraph();
  const lineage: Lineage = { tables: new Map(), mentions: new Map() };
  const short = (table: string): string => ownName(table, dag) ?? table;
  const column = (table: string, name: string, value: Value): Value => ({
    ...graph.make('copy', 'copy', [{ value }]),
    column: `${table}.${name}`,
  });

  function publish(table: string, made: Relation, names: string[] | undefined): Relation {
    const others = made.others ?? opaque(graph).others;
    const valueOf = (name: string): Value =>
      column(table, name, findColumn(made.columns, name) ?? others?.(name) ?? graph.source());
    const columns = (names ?? made.columns.map(({ name }) => name)).map((name) => ({
      name,
      value: valueOf(name),
    }));
    const relation = { columns, others: names ? undefined : valueOf };
    lineage.tables.set(table.toLowerCase(), relation);
    return relation;
  }

  for (const task of tasks) {
    const mentioned = new Set<string>();
    lineage.mentions.set(task.id, mentioned);
    const setting: Setting = {
      graph,
      trace: traceQuery,
      outer: () => undefined,
      relation: (name) =>
        name.includes('.')
          ? (lineage.tables.get(short(name).toLowerCase()) ?? publish(short(name), opaque(graph), undefined))
          : undefined,
      onMention(value) {
        let found: Value | undefined = value;
        while (found && !found.column) found = found.kind === 'copy' ? found.inputs[0]?.value : undefined;
        if (found?.column) mentioned.add(found.column);
      },
    };
    const trace = async (sql: string): Promise<Relation> => {
      const known = task.snippets.find(({ role, text }) => role === 'query' && text === sql);
      const parsed = known ?? (await parseSql(sql, 'query'));
      return 'tree' in parsed && parsed.tree
        ? traceQuery(nodeAt(parsed.tree, 'node'), setting)
        : opaque(graph);
    };

    const rows = task.hasErrors ? undefined : rowsOf(task, tasks);
    const made = rows === undefined ? opaque(graph) : await trace(rows);
    for (const table of task.writes) {
      const isRows = task.operator === 'train' ? table.endsWith('_test') : !table.endsWith('_drift');
      publish(
        short(table),
        isRows ? made : opaque(graph),
        outlines.get(table)?.columns.map(({ name }) => name),
      );
    }
    for (const { role, text, path } of task.snippets) {
      if ((role === 'query' || role === 'condition') && path[0] !== 'sql')
        await trace(role === 'query' ? text : `select ${bracket(text)}`);
    }
  }
  return lineage;
}

/** A query in which values flow as they do in the task, if it passes on its input's. It is traced, and never run. */
function rowsOf({ definition }: CompiledTask, tasks: CompiledTask[]): string | undefined {
  const { sql, train, predict } = definition;
  const learnt = train ?? tasks.find(({ id }) => predict && sameName(id, predict.model))?.definition.train;
  const named = [learnt?.features ?? [], train?.target ?? [], train?.test?.by ?? []].flat(2).map(quoteName);
  const from = train?.from ?? predict?.from;
  const query =
    from === undefined
      ? sql
      : `select model(${[...named, 'random()'].join()}) as prediction, * from ${quoteTable(from)}`;
  return query && withAddedColumns(query, definition);
}

function withAddedColumns(query: string, { partition_by: partitions, quality }: TaskDefinition): string {
  const computed =
    typeof partitions === 'object' && !Array.isArray(partitions) ? Object.entries(partitions) : [];
  const rules = rulesOf(quality)
    .filter(({ level }) => level !== 'fail')
    .map(({ condition }) => bracket(condition));
  const flags =
    rules.length > 0
      ? ['quality_flag', 'quality_issues'].map((name) => [name, `flag(${rules.join()})`] as const)
      : [];
  // A column that is listed first hides one of the same name.
  return [computed, flags].reduce(
    (rows, added) =>
      added.length > 0
        ? `select ${added.map(([name, value]) => `${bracket(value)} as ${quoteName(name)}`).join()}, * from ${bracket(rows)}`
        : rows,
    query,
  );
}
