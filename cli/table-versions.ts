// Which version of each table a command is to read.
import { instantOf } from '../compiler/interval.js';
import { eachVersion, openTable, publishedView, type Snapshot } from '../lake/delta-log.js';
import type { Store } from '../lake/store.js';
import { UsageError } from '../worker/settings.js';
import { findTable } from './table-names.js';

export interface VersionFlags {
  version?: string[];
  asOf?: string;
}

/** Takes a full name, and gives undefined if there is no such table. */
export type TableOpener = (table: string) => Promise<Snapshot | undefined>;

export async function findVersion(
  store: Store,
  dag: string,
  name: string,
  version: number,
): Promise<Snapshot> {
  const latest = await findTable(store, dag, name);
  const owner = latest.note?.owner?.replace(`${dag}.`, '');
  if (owner) throw new UsageError(`${name} follows the version of ${owner}, so name that table instead.`);
  const snapshot = await openTable(store, latest.table, version);
  if (!snapshot) throw new UsageError(`${name} has no version ${version}. Its latest is ${latest.version}.`);
  return snapshot;
}

export async function tableOpener(
  store: Store,
  dag: string,
  { version = [], asOf }: VersionFlags,
): Promise<TableOpener> {
  const time = asOf === undefined ? undefined : instantOf(asOf, '--as-of');
  const chosen = new Map<string, Snapshot>();
  for (const flag of version) {
    const [, name, number] = /^(.+)=(\d+)$/.exec(flag) ?? [];
    if (name === undefined)
      throw new UsageError(`--version takes table=number, such as silver.readings=3, not "${flag}".`);
    const snapshot = await findVersion(store, dag, name, Number(number));
    if (chosen.has(snapshot.table)) throw new UsageError(`--version is given twice for ${name}.`);
    chosen.set(snapshot.table, snapshot);
  }

  const published = publishedView(store);
  return async (table) => {
    const owner = (await openTable(store, table))?.note?.owner ?? table;
    const earlier = chosen.get(owner) ?? (time && (await versionAt(store, owner, time)));
    if (!earlier) return published(table);
    if (owner === table) return earlier;
    const side = earlier.note?.sideVersions?.[table];
    if (side === undefined) throw new UsageError(`Version ${earlier.version} of ${owner} has no ${table}.`);
    return openTable(store, table, side);
  };
}

async function versionAt(store: Store, table: string, time: Date): Promise<Snapshot | undefined> {
  let found: Snapshot | undefined;
  for await (const snapshot of eachVersion(store, table)) {
    if ((snapshot.committedAt ?? 0) <= time.getTime()) found = snapshot;
    else if (found) break;
    else throw new UsageError(`${table} had no version yet at ${time.toISOString()}.`);
  }
  return found;
}
