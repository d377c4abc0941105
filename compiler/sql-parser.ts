import { digest } from '../lake/digest.js';
import { openSession, type Session } from '../lake/session.js';

/** A node of DuckDB's syntax tree. */
export type SqlNode = Record<string, unknown>;

export interface ParsedSql {
  /** Without a closing semicolon, so that it can stand in brackets. */
  text: string;
  tree: SqlNode;
  /** The same for texts that differ only in comments and layout. */
  digest: string;
  /** Where in the text a node begins. */
  indexOf(node: SqlNode): number | undefined;
}

export interface SqlProblem {
  message: string;
  index: number;
}

interface Serialized {
  error: boolean;
  error_type?: string;
  error_message?: string;
  position?: string;
  statements?: SqlNode[];
}

let parser: Promise<Session> | undefined;

/** DuckDB starts on a thread of its own, so a caller that will parse later gains by calling this first. */
export function openParser(): Promise<Session> {
  return (parser ??= openSession({ threads: 1 }));
}

async function serialize(sql: string): Promise<Serialized & { digest: string }> {
  const session = await openParser();
  const [row] = await session.rows<{ json: string }>(
    'select json_serialize_sql($sql::varchar, skip_empty := true, skip_null := true) as json',
    { sql },
  );
  // The digest is of DuckDB's own text, as JavaScript would round its large numbers.
  const json = row?.json ?? '{}';
  // It writes a literal such as 1e999 in a way that is not JSON.
  const tree = JSON.parse(json.replace(/"value":(-?Infinity|NaN)/g, '"value":"$1"')) as Serialized;
  return { ...tree, digest: digest(json.replace(/"query_location":\d+,?/g, '')) };
}

/** Parses without running anything. A condition is any expression. */
export async function parseSql(text: string, kind: 'query' | 'condition'): Promise<ParsedSql | SqlProblem> {
  const prefix = kind === 'condition' ? 'select (\n' : '';
  const sql = kind === 'condition' ? `${prefix}${text}\n)` : text;
  const parsed = await serialize(sql);

  if (parsed.error_type === 'parser') {
    const index = [...sql].slice(0, Number(parsed.position ?? 0)).join('').length - prefix.length;
    const message = index > text.length ? 'syntax error at end of input' : parsed.error_message;
    return { message: `SQL ${message}.`, index };
  }
  const [tree, ...others] = parsed.statements ?? [];
  if (!tree || others.length > 0) {
    const advice = /\bpivot\b/i.test(text) ? ' A PIVOT must list its values: ON column IN (…).' : '';
    return { message: `This must be one SELECT query.${advice}`, index: 0 };
  }

  const bytes = Buffer.from(sql);
  return {
    text: kind === 'query' ? await withoutTerminator(text, parsed.digest) : text,
    tree,
    digest: parsed.digest,
    indexOf: ({ query_location: offset }) =>
      typeof offset === 'number' && offset <= bytes.length
        ? bytes.toString('utf8', 0, offset).length - prefix.length
        : undefined,
  };
}

/** The closing semicolon is the first one at which the query can be cut without changing it. */
async function withoutTerminator(query: string, whole: string): Promise<string> {
  for (const { index } of query.matchAll(/;/g)) {
    if ((await serialize(query.slice(0, index))).digest === whole) return query.slice(0, index);
  }
  return query;
}
