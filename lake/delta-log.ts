import { type Action, actionsFor, type CommitNote, replay, type Snapshot } from './delta-actions.js';
import { digest } from './digest.js';
import { LakeError } from './errors.js';
import { readRecord, type Store, writeRecord } from './store.js';
import { type TableData, tableFolder } from './table.js';

export type { Snapshot };

const logFolder = (table: string): string => `${tableFolder(table)}/_delta_log`;
export const entryKey = (table: string, version: number): string =>
  `${logFolder(table)}/${String(version).padStart(20, '0')}.json`;

/** Every so many versions are also kept whole, so that opening a table replays no more entries than this. */
const SUMMARY_EVERY = 100;
const summaryKey = (table: string, version: number): string =>
  `${tableFolder(table)}/_summaries/${version}.json`;

const READ_AT_ONCE = 32;

interface Summary {
  /** The digest of its version's entry, in case the log has been started anew. */
  entry: string;
  snapshot: Snapshot;
}

/** The given version of a table, or its latest; undefined if there is no such table or version. */
export async function openTable(
  store: Store,
  table: string,
  version?: number,
): Promise<Snapshot | undefined> {
  const latest = await latestVersion(store, table);
  version ??= latest;
  if (version < 0 || version > latest) return undefined;
  const start = await nearestSummary(store, table, version);
  if (start?.version === version) return start;
  const entries: Action[][] = [];
  for await (const entry of readEntries(store, table, (start?.version ?? -1) + 1, version))
    entries.push(entry);
  return replay(table, start, entries);
}

/** Every version of a table, oldest first. */
export async function* eachVersion(store: Store, table: string): AsyncGenerator<Snapshot> {
  const latest = await latestVersion(store, table);
  let snapshot: Snapshot | undefined;
  for await (const entry of readEntries(store, table, 0, latest)) {
    snapshot = replay(table, snapshot, [entry]);
    yield snapshot;
  }
}

/** What a table's commits say of themselves, from a version back to the first. It is cheaper than opening each. */
export async function* commitsBackFrom(
  store: Store,
  { table, version }: Snapshot,
): AsyncGenerator<Pick<Snapshot, 'version' | 'note' | 'committedAt'>> {
  for (; version >= 0; version--) {
    const info = (await readEntry(store, entryKey(table, version))).find(
      (each) => each.commitInfo,
    )?.commitInfo;
    yield { version, note: info?.cupel, committedAt: info?.timestamp };
  }
}

async function latestVersion(store: Store, table: string): Promise<number> {
  const last = (await store.list(logFolder(table))).findLast((name) => /^\d{20}\.json$/.test(name));
  return parseInt(last ?? '-1', 10);
}

async function nearestSummary(store: Store, table: string, version: number): Promise<Snapshot | undefined> {
  for (let each = version - (version % SUMMARY_EVERY); each > 0; each -= SUMMARY_EVERY) {
    const summary = await readRecord<Summary>(store, summaryKey(table, each));
    if (summary && summary.entry === digest(await readEntry(store, entryKey(table, each))))
      return { ...summary.snapshot, table };
  }
  return undefined;
}

/** The latest version that counts. A side table may be ahead of it, if its task died between commits. */
export function openPublished(store: Store, table: string): Promise<Snapshot | undefined> {
  return publishedView(store)(table);
}

/** Like `openPublished`, but all the tables of one task come from one commit, whatever is committed meanwhile. */
export function publishedView(store: Store): (table: string) => Promise<Snapshot | undefined> {
  const opened = new Map<string, Promise<Snapshot | undefined>>();
  const once = (table: string): Promise<Snapshot | undefined> =>
    opened.get(table) ?? opened.set(table, openTable(store, table)).get(table)!;
  return async (table) => {
    const latest = await once(table);
    if (!latest?.note?.owner) return latest;
    const version = (await once(latest.note.owner))?.note?.sideVersions?.[table];
    if (version === undefined) return undefined;
    return version === latest.version ? latest : openTable(store, table, version);
  };
}

/** Many at a time, as each may be a request to another machine. */
async function* readEntries(
  store: Store,
  table: string,
  first: number,
  last: number,
): AsyncGenerator<Action[]> {
  for (let from = first; from <= last; from += READ_AT_ONCE) {
    const length = Math.min(READ_AT_ONCE, last - from + 1);
    yield* await Promise.all(
      Array.from({ length }, (_, index) => readEntry(store, entryKey(table, from + index))),
    );
  }
}

async function readEntry(store: Store, key: string): Promise<Action[]> {
  const lines = (await store.readListed(key))?.toString().split('\n') ?? [];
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
  const actions = actionsFor(current, next, note);
  const lines = actions.map((action) => `${JSON.stringify(action)}\n`);
  if (!(await store.create(entryKey(next.table, version), lines.join('')))) return undefined;
  if (version > 0 && version % SUMMARY_EVERY === 0) {
    const summary: Summary = { entry: digest(actions), snapshot: replay(next.table, current, [actions]) };
    await writeRecord(store, summaryKey(next.table, version), summary);
  }
  return version;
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
