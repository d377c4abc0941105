import { type Action, actionsFor, type CommitNote, replay, type Snapshot } from './delta-actions.js';
import { LakeError } from './errors.js';
import { checkFormat, type Store } from './store.js';
import { type TableData, tableFolder } from './table.js';

export type { Snapshot };

const logFolder = (table: string): string => `${tableFolder(table)}/_delta_log`;
const entryKey = (table: string, version: number): string =>
  `${logFolder(table)}/${String(version).padStart(20, '0')}.json`;

/** The given version of a table, or its latest; undefined if there is no such table or version. */
export async function openTable(
  store: Store,
  table: string,
  version?: number,
): Promise<Snapshot | undefined> {
  const last = (await store.list(logFolder(table))).findLast((name) => /^\d{20}\.json$/.test(name));
  const latest = parseInt(last ?? '-1', 10);
  version ??= latest;
  if (version < 0 || version > latest) return undefined;
  const entries: Action[][] = [];
  for (let each = 0; each <= version; each++) {
    entries.push(await readEntry(store, entryKey(table, each)));
  }
  const snapshot = replay(table, entries);
  if (snapshot.note) checkFormat(snapshot.note, table);
  return snapshot;
}

/** The latest version that counts. A side table may be ahead of it, if its task died between commits. */
export async function openPublished(store: Store, table: string): Promise<Snapshot | undefined> {
  const latest = await openTable(store, table);
  if (!latest?.note?.owner) return latest;
  const version = (await openTable(store, latest.note.owner))?.note?.sideVersions?.[table];
  if (version === undefined) return undefined;
  return version === latest.version ? latest : openTable(store, table, version);
}

async function readEntry(store: Store, key: string): Promise<Action[]> {
  const lines = (await store.read(key))?.toString().split('\n') ?? [];
  try {
    const actions = lines.filter((line) => line.trim()).map((line) => JSON.parse(line) as Action);
    if (actions.length > 0 && actions.every((action) => action instanceof Object)) return actions;
  } catch {
    // Reported below, like an entry that is absent.
  }
  throw new LakeError(
    `${store.locate(key)} is missing or damaged. Bring it back, or remove the table's folder to have it rebuilt.`,
  );
}

/**
 * Makes `next` the version after `current`, unless another writer got there first.
 * Returns the new version's number, or undefined if the race was lost.
 */
export async function commitAfter(
  store: Store,
  current: Snapshot | undefined,
  next: TableData,
  note: Omit<CommitNote, 'format'>,
): Promise<number | undefined> {
  const version = (current?.version ?? -1) + 1;
  const lines = actionsFor(current, next, note).map((action) => `${JSON.stringify(action)}\n`);
  return (await store.create(entryKey(next.table, version), lines.join(''))) ? version : undefined;
}

/** The full names of a DAG's tables. */
export async function listTables(store: Store, dag: string): Promise<string[]> {
  const tables: string[] = [];
  for (const section of await store.list(dag)) {
    if (section.startsWith('_')) continue;
    for (const name of await store.list(`${dag}/${section}`)) tables.push(`${dag}.${section}.${name}`);
  }
  return tables;
}
