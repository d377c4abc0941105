// Which of a DAG's files something still needs.
import path from 'node:path';
import { eachVersion, entryKey, listTables, openTable, type Snapshot } from '../../lake/delta-log.js';
import { fileKeysOf } from '../../lake/presence.js';
import { readRecord, type Store, type StoredFile } from '../../lake/store.js';
import { type DataFile, fileKey, type TableData } from '../../lake/table.js';
import { manifestKey, receiptOf } from '../engine/receipt.js';
import { filesIn, folderBeside } from '../ingest/sources/copies.js';
import type { FinishedPart, Piece } from '../operator.js';
import { modelFolder, modelsNamedIn } from '../train/models.js';

export interface Retention {
  /** A version is kept if it was still the latest at this time, by the store's clock. */
  since: number;
  /** So are this many of each table's latest. */
  versions: number;
}

export interface Needs {
  needed: Set<string>;
  /** The data files that any version has named, kept or not. */
  committed: Set<string>;
}

/** `pieces` are the keys of finished pieces that may yet be committed. */
export async function needsOf(
  store: Store,
  dag: string,
  listing: StoredFile[],
  pieces: string[],
  retention: Retention,
): Promise<Needs> {
  const writtenAt = new Map(listing.map((file) => [file.key, file.writtenAt]));
  const committed = new Set<string>();
  const data = new Map<string, { table: string; file: DataFile }>();
  const manifests = new Set<string>();
  const sourceFolders = new Set<string | undefined>();
  const keep = ({ table, files }: TableData): void => {
    for (const file of files) data.set(fileKey(table, file), { table, file });
  };

  function isKept({ table, version, note }: Snapshot): boolean {
    // A side table's versions are counted by its owner's. An entry that came after the listing is as good as absent.
    const endOf = (later: number): number => writtenAt.get(entryKey(table, version + later)) ?? Infinity;
    return endOf(1) >= retention.since || (!note?.owner && endOf(retention.versions) === Infinity);
  }

  const tables = await listTables(store, dag);
  for (const table of tables) {
    for await (const snapshot of eachVersion(store, table)) {
      for (const key of fileKeysOf(snapshot)) committed.add(key);
      if (!isKept(snapshot)) continue;
      keep(snapshot);
      const receipt = receiptOf(snapshot);
      if (receipt) manifests.add(manifestKey(table, receipt.manifest));
      for (const [side, version] of Object.entries(snapshot.note?.sideVersions ?? {})) {
        const named = await openTable(store, side, version);
        if (named) keep(named);
      }
    }
  }
  for (const key of manifests) {
    const parts = (await readRecord<FinishedPart[]>(store, key)) ?? [];
    for (const { piece } of parts) piece.tables.forEach(keep);
    for (const file of filesIn(parts)) sourceFolders.add(folderBeside(file));
  }
  for (const key of pieces) (await readRecord<Piece>(store, key))?.tables.forEach(keep);

  const needed = new Set([...data.keys(), ...manifests]);
  for (const { key } of listing) if (sourceFolders.has(path.posix.dirname(key))) needed.add(key);
  for (const table of tables) {
    if ((await store.list(modelFolder(table))).length === 0) continue;
    const files = [...data].flatMap(([key, kept]) =>
      kept.table === table && writtenAt.has(key) ? kept.file : [],
    );
    for (const key of await modelsNamedIn(store, table, files)) needed.add(key);
  }
  return { needed, committed };
}
