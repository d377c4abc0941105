// From the name that a person gives a table to the lake's.
import { listTables, openTable, type Snapshot } from '../lake/delta-log.js';
import type { Store } from '../lake/store.js';
import { suggest } from '../schemas/suggest.js';
import { UsageError } from '../worker/settings.js';
import { shortPath } from './terminal.js';

export async function tablesOf(store: Store, dag: string): Promise<string[]> {
  const own = await listTables(store, dag);
  if (own.length > 0) return own;
  const others = (await store.list('')).filter((name) => name !== dag);
  const advice = suggest(dag, others) || ' Run the DAG first, or set CUPEL_HOME.';
  throw new UsageError(`${shortPath(store.locate(''))} has no table of ${dag}.${advice}`);
}

export function fullName(name: string, dag: string, own: string[]): string {
  const inFull = name.split('.').length === 3 ? name : `${dag}.${name}`;
  return own.find((table) => table.toLowerCase() === inFull.toLowerCase()) ?? inFull;
}

export function noSuchTable(name: string, dag: string, own: string[]): UsageError {
  const others = own
    .filter((table) => table !== fullName(name, dag, own))
    .map((table) => table.slice(dag.length + 1));
  return new UsageError(`There is no table ${name}.${suggest(name, others)}`);
}

/** The latest version of the table that `name` stands for. */
export async function findTable(store: Store, dag: string, name: string): Promise<Snapshot> {
  const own = await tablesOf(store, dag);
  const latest = await openTable(store, fullName(name, dag, own));
  if (!latest) throw noSuchTable(name, dag, own);
  return latest;
}
