import type { DuckDBValue } from '@duckdb/node-api';
import { loadDuckDB } from '../../lake/duckdb.js';
import type { Session } from '../../lake/session.js';
import { quoteName } from '../../lake/sql-text.js';

const { DuckDBDataChunkWriter } = loadDuckDB();

type Columns<Item> = Record<string, [type: string, valueOf: (item: Item) => DuckDBValue | undefined]>;

/** Puts a row for each item into a temporary table, and gives a query for them. */
export async function loadRows<Item>(
  session: Session,
  name: string,
  items: Item[],
  columns: Columns<Item>,
): Promise<string> {
  const entries = Object.entries(columns);
  const table = `_cupel_${name}`;
  await session.run(
    `create or replace temp table ${table} (${entries.map(([key, [type]]) => `${quoteName(key)} ${type}`).join(', ')})`,
  );
  const appender = await session.connection.createAppender(table, 'main', 'temp');
  const writer = DuckDBDataChunkWriter.forAppender(appender);
  for (const item of items) writer.appendRow(entries.map(([, [, valueOf]]) => valueOf(item) ?? null));
  writer.flush();
  appender.closeSync();
  return `select * from temp.main.${table}`;
}
