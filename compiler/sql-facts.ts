import type { ParsedSql, SqlNode } from './sql-parser.js';

/** The `$names` that a run gives to SQL, beside its params. */
export const RUN_VALUES = ['run_time', 'interval_start', 'interval_end', 'item'];

export interface Mention {
  name: string;
  index: number;
}

export interface SqlFacts {
  /** As written: `name`, `section.name` or `dag.section.name`. The query's own CTEs are left out. */
  tables: Mention[];
  params: Mention[];
  /** What makes the result depend on more than its tables and params, if anything. */
  volatile?: string;
  /** Where it has a window function, outside any subquery. */
  window?: number;
}

const CLOCK_WORDS = ['current_date', 'current_time', 'current_timestamp', 'localtime', 'localtimestamp'];
const VOLATILE_FUNCTIONS = [
  ...CLOCK_WORDS,
  ...['now', 'today', 'ago', 'get_current_time', 'get_current_timestamp', 'transaction_timestamp'],
  ...['current_localtime', 'current_localtimestamp', 'random', 'uuid', 'uuidv4', 'uuidv7', 'gen_random_uuid'],
];
/** Any other table function may look outside the query, as `read_csv` does. */
const PURE_TABLE_FUNCTIONS = [
  'range',
  'generate_series',
  'unnest',
  'repeat',
  'repeat_row',
  'json_each',
  'json_tree',
];

const lower = (name: unknown): string => String(name).toLowerCase();

export function factsOf(sql: ParsedSql): SqlFacts {
  const facts: SqlFacts = { tables: [], params: [] };

  function visit(value: unknown, outerCtes: string[], isInner: boolean): void {
    if (value === null || typeof value !== 'object') return;
    const node = value as SqlNode;
    const ownCtes = (node.cte_map as { map?: { key: string }[] } | undefined)?.map ?? [];
    const ctes = ownCtes.length > 0 ? [...outerCtes, ...ownCtes.map(({ key }) => lower(key))] : outerCtes;

    if (node.type === 'BASE_TABLE') {
      const parts = [node.catalog_name, node.schema_name, node.table_name].filter(Boolean).map(String);
      const name = parts.join('.');
      if (parts.length > 1 || !ctes.includes(lower(name))) {
        if (parts.length === 1 && /[./\\]/.test(name)) facts.volatile ??= `its SQL opens ${name}`;
        else facts.tables.push({ name, index: sql.indexOf(node) ?? 0 });
      }
    }
    if (node.class === 'PARAMETER') {
      const name = String(node.identifier);
      facts.params.push({ name, index: Math.max(0, sql.text.indexOf(`$${name}`)) });
    }
    if (node.class === 'WINDOW' && !isInner) facts.window ??= sql.indexOf(node) ?? 0;
    facts.volatile ??= volatilityOf(node);
    for (const [key, child] of Object.entries(node)) visit(child, ctes, isInner || key === 'subquery');
  }

  visit(sql.tree, [], false);
  return facts;
}

function volatilityOf(node: SqlNode): string | undefined {
  if (node.class === 'FUNCTION') {
    const name = lower(node.function_name);
    const isAgeToday = name === 'age' && (node.children as unknown[] | undefined)?.length === 1;
    if (isAgeToday || VOLATILE_FUNCTIONS.includes(name)) return `its SQL calls ${name}()`;
  }
  if (node.class === 'COLUMN_REF' && CLOCK_WORDS.includes(lower(node.column_names))) {
    return `its SQL reads ${lower(node.column_names)}`;
  }
  if (node.type === 'TABLE_FUNCTION') {
    const name = lower((node.function as SqlNode).function_name);
    if (!PURE_TABLE_FUNCTIONS.includes(name)) return `its SQL calls ${name}()`;
  }
  if (node.sample_size !== undefined && node.seed === -1) return 'its SQL takes a sample without a seed';
  return undefined;
}
