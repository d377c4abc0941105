import { scanTable } from '../../lake/scan.js';
import type { Store } from '../../lake/store.js';
import type { TableData } from '../../lake/table.js';

/** A query for a table's rows with their numbers, as `_cupel_row`. A plain scan keeps its order, so every use agrees. */
export async function numberRows(store: Store, table: TableData): Promise<string> {
  const files = table.files.toSorted((a, b) => (a.path < b.path ? -1 : 1));
  return `select *, row_number() over () as _cupel_row from (${await scanTable(store, { ...table, files })})`;
}
