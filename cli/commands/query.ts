import { once } from 'node:events';
import { factsOf } from '../../compiler/sql-facts.js';
import { parseSql } from '../../compiler/sql-parser.js';
import type { Snapshot } from '../../lake/delta-log.js';
import { SqlError } from '../../lake/errors.js';
import { openStore } from '../../lake/open-store.js';
import { hasFiles, requireFiles } from '../../lake/presence.js';
import { mountTables } from '../../lake/scan.js';
import { openSession } from '../../lake/session.js';
import type { Store } from '../../lake/store.js';
import { newScratch, removeScratch } from '../../worker/scratch.js';
import { readSettings, UsageError } from '../../worker/settings.js';
import { dagNameOf } from '../dag-name.js';
import { FORMATS } from '../row-formats.js';
import { fullName, noSuchTable, tablesOf } from '../table-names.js';
import { type TableOpener, tableOpener, type VersionFlags } from '../table-versions.js';

export async function query(
  nameOrFile: string,
  sql: string,
  { format, ...versions }: VersionFlags & { format: keyof typeof FORMATS },
): Promise<void> {
  const { home, lake, memory, threads } = readSettings();
  const scratch = newScratch(home);
  const store = openStore(lake, scratch);
  const dag = dagNameOf(nameOrFile);
  const tables = await tablesFor(store, dag, sql, await tableOpener(store, dag, versions));

  const session = await openSession({ memory, threads, scratch });
  try {
    await mountTables(session, store, dag, tables);
    const { result, chunks } = await session.stream(sql);
    for await (const text of FORMATS[format](result, chunks)) {
      if (!process.stdout.write(text)) await once(process.stdout, 'drain');
    }
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code === 'EPIPE') return;
    throw error instanceof SqlError && error.permanent ? new UsageError(error.message) : error;
  } finally {
    session.close();
    await store.release();
    await removeScratch(scratch);
  }
}

/** The tables that a query names. One that names none, or has no syntax tree, gets all of the DAG's. */
async function tablesFor(store: Store, dag: string, sql: string, open: TableOpener): Promise<Snapshot[]> {
  const own = await tablesOf(store, dag);
  const parsed = await parseSql(sql, 'query');
  const named = 'message' in parsed ? [] : factsOf(parsed).tables.map(({ name }) => name);
  if (named.every((name) => name.startsWith('information_schema.'))) {
    const found = (await Promise.all(own.map(open))).flatMap((snapshot) => snapshot ?? []);
    const isReadable = await Promise.all(found.map((snapshot) => hasFiles(store, [snapshot])));
    return found.filter((_, index) => isReadable[index]);
  }
  return Promise.all(
    named.map(async (name) => {
      const snapshot = await open(fullName(name, dag, own));
      if (!snapshot) throw noSuchTable(name, dag, own);
      await requireFiles(store, snapshot);
      return snapshot;
    }),
  );
}
