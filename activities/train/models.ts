import { scanTable } from '../../lake/scan.js';
import { openSession } from '../../lake/session.js';
import type { Store } from '../../lake/store.js';
import { type DataFile, tableFolder } from '../../lake/table.js';

export const modelFolder = (table: string): string => `${tableFolder(table)}/_models`;

/** Named by content, so that every version of the table still finds its own models. */
export const modelKey = (table: string, sha256: string): string => `${modelFolder(table)}/${sha256}.model`;

/** The keys of the models that some files of a table name. */
export async function modelsNamedIn(store: Store, table: string, files: DataFile[]): Promise<string[]> {
  const columns = [{ name: 'model_sha256', type: 'string', nullable: true, metadata: {} } as const];
  const scan = await scanTable(store, { table, columns, partitionBy: [], files });
  const session = await openSession({ threads: 1 });
  try {
    const rows = await session.rows<{ model_sha256: string }>(
      `select distinct * from (${scan}) where model_sha256 is not null`,
    );
    return rows.map(({ model_sha256: sha256 }) => modelKey(table, sha256));
  } finally {
    session.close();
  }
}
