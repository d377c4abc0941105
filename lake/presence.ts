// A log outlives the files that it names: a vacuum, Cupel's or another tool's, removes those of old versions.
import path from 'node:path';
import { concurrently } from './concurrently.js';
import type { Snapshot } from './delta-log.js';
import { LakeError } from './errors.js';
import type { Store } from './store.js';
import { fileKey, type TableData } from './table.js';

export function fileKeysOf({ table, files }: TableData): string[] {
  return files.map((file) => fileKey(table, file));
}

/** Gives the test of whether some of `tables` have their files. It takes one listing of each folder, however many there are. */
export async function presenceOf(store: Store, tables: TableData[]): Promise<(some: TableData[]) => boolean> {
  const folders = new Set(tables.flatMap(fileKeysOf).map((key) => path.posix.dirname(key)));
  const present = new Set<string>();
  await concurrently(folders, async (folder) => {
    for (const name of await store.list(folder)) present.add(`${folder}/${name}`);
  });
  return (some) => some.flatMap(fileKeysOf).every((key) => present.has(key));
}

export async function hasFiles(store: Store, tables: TableData[]): Promise<boolean> {
  return (await presenceOf(store, tables))(tables);
}

export async function requireFiles(store: Store, snapshot: Snapshot): Promise<void> {
  if (!(await hasFiles(store, [snapshot]))) throw vacuumed(snapshot);
}

export function vacuumed({ table, version }: Snapshot): LakeError {
  return new LakeError(
    `Version ${version} of ${table} was vacuumed, or its files were removed. \`cupel history ${table.replace('.', ' ')}\` shows which versions are left.`,
  );
}
