import { once } from 'node:events';
import { factsOf } from '../../compiler/sql-facts.js';
import { parseSql } from '../../compiler/sql-parser.js';
import { listTables, openPublished, type Snapshot } from '../../lake/delta-log.js';
import { SqlError } from '../../lake/errors.js';
import { localStore } from '../../lake/local-store.js';
import { mountTables } from '../../lake/scan.js';
import { openSession } from '../../lake/session.js';
import type { Store } from '../../lake/store.js';
import { suggest } from '../../schemas/suggest.js';
import { newScratch, removeScratch } from '../../worker/scratch.js';
import { readSettings, UsageError } from '../../worker/settings.js';
import { dagNameOf } from '../dag-name.js';
import { FORMATS } from '../row-formats.js';
import { shortPath } from '../terminal.js';

export async function query(
  nameOrFile: string,
  sql: string,
  { format }: { format: keyof typeof FORMATS },
): Promise<void> {
  const { home, lake, memory, threads } = readSettings();
  const store = localStore(lake);
  const dag = dagNameOf(nameOrFile);
  const tables = await tablesFor(store, dag, sql);

  const scratch = newScratch(home);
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
    await removeScratch(scratch);
  }
}

/** The tables that a query names. One that names none, or has no syntax tree, gets all of the DAG's. */
async function tablesFor(store: Store, dag: string, sql: string): Promise<Snapshot[]> {
  const own = await listTables(store, dag);
  if (own.length === 0) {
    const advice = suggest(dag, await store.list('')) || ' Run the DAG first, or set CUPEL_HOME.';
    throw new UsageError(`${shortPath(store.locate(''))} has no table of ${dag}.${advice}`);
  }
  const parsed = await parseSql(sql, 'query');
  const named = 'message' in parsed ? [] : factsOf(parsed).tables.map(({ name }) => name);
  if (named.every((name) => name.startsWith('information_schema.'))) {
    return (await Promise.all(own.map((table) => openPublished(store, table)))).flatMap(
      (found) => found ?? [],
    );
  }
  return Promise.all(
    named.map(async (name) => {
      const inFull = name.split('.').length === 3 ? name : `${dag}.${name}`;
      const snapshot = await openPublished(
        store,
        own.find((table) => table.toLowerCase() === inFull.toLowerCase()) ?? inFull,
      );
      if (snapshot) return snapshot;
      const others = own.filter((table) => table !== inFull).map((table) => table.slice(dag.length + 1));
      throw new UsageError(`There is no table ${name}.${suggest(name, others)}`);
    }),
  );
}
