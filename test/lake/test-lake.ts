import path from 'node:path';
import { onTestFinished } from 'vitest';
import { columnsOf } from '#dist/lake/columns.js';
import { commitAfter, openTable } from '#dist/lake/delta-log.js';
import { localStore } from '#dist/lake/local-store.js';
import { adoptDraft, writeDrafts } from '#dist/lake/parquet.js';
import { scanTable } from '#dist/lake/scan.js';
import { openSession, type SessionOptions } from '#dist/lake/session.js';
import { tableFolder } from '#dist/lake/table.js';
import { tempFolder } from '../support/files.js';
import { python } from '../support/python.js';

export const TABLE = 'dag.silver.t';

export async function testSession(options: SessionOptions = {}) {
  const session = await openSession({ threads: 1, ...options });
  onTestFinished(session.close);
  return session;
}

/** An empty lake, with the steps of a task's write and read. */
export async function testLake(root = tempFolder(), options: SessionOptions = {}) {
  const store = localStore(root);
  const session = await testSession(options);
  const scratch = path.join(root, '_scratch');

  async function stage(query: string, table = TABLE) {
    const columns = await columnsOf(session, query);
    const drafts = await writeDrafts(session, { query, columns, scratch });
    const files = await Promise.all(drafts.map((draft) => adoptDraft(store, table, draft)));
    return { table, columns, partitionBy: [], files };
  }
  const write = async (query: string, table = TABLE, note = {}) =>
    commitAfter(store, await openTable(store, table), await stage(query, table), note);
  const scan = async (table = TABLE, version?: number) =>
    scanTable(store, (await openTable(store, table, version))!);
  const read = async (table = TABLE, version?: number) =>
    session.rows(`${await scan(table, version)} order by all`);
  const folderOf = (table = TABLE) => store.locate(tableFolder(table));
  return { store, session, scratch, stage, write, scan, read, folderOf };
}

/** The rows of each `[folder, version]` as deltalake reads them; what JSON lacks comes as Python's text for it. */
export function readWithDeltalake(versions: [folder: string, version?: number][]) {
  const code = `
import math
from deltalake import DeltaTable
def plain(value):
    if isinstance(value, dict): return {key: plain(item) for key, item in value.items()}
    if isinstance(value, (list, tuple)): return [plain(item) for item in value]
    if isinstance(value, float) and not math.isfinite(value): return str(value)
    if isinstance(value, int) and abs(value) > 2 ** 53: return str(value)
    return value
def read(folder, version=None):
    return plain(DeltaTable(folder, version=version).to_pyarrow_table().to_pylist())
result = [read(*each) for each in given]`;
  return python(code, versions);
}
