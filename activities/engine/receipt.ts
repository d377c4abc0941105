// A task's account of what it last did, from which the next run knows what it need not do again.
// It is part of the commit to the task's table or, for a task without one, a record in its work folder.
import { openTable, type Snapshot } from '../../lake/delta-log.js';
import { digest } from '../../lake/digest.js';
import { isOwnFile } from '../../lake/parquet.js';
import { hasFiles } from '../../lake/presence.js';
import { readRecord, type Store, writeRecord } from '../../lake/store.js';
import { countRows, tableFolder } from '../../lake/table.js';
import type { Outcome, TableRefs } from '../../schemas/step.js';
import { versionAt } from '../made-files.js';
import type { FinishedPart, Task } from '../operator.js';

export interface Receipt {
  /** Stands for the definition and the values that it uses. */
  recipe: string;
  /** Stands for the recipe and all that went into it. */
  fingerprint: string;
  run: { id: string; key: string };
  ruleCounts: Record<string, number>;
  notes: string[];
}

/** The list of parts can be too long for the log, so a commit only names the record that holds it. */
export type CommittedReceipt = Receipt & { manifest: string };

export interface LastTime {
  receipt: Receipt;
  outcome: Outcome;
  parts: FinishedPart[];
  /** False if something that it made has since been removed or rewritten. */
  isWhole: boolean;
}

export function receiptOf(snapshot: Pick<Snapshot, 'note'> | undefined): CommittedReceipt | undefined {
  return snapshot?.note?.task as CommittedReceipt | undefined;
}

export function outcomeOf(snapshot: Snapshot): Outcome {
  return {
    state: 'success',
    rows: countRows(snapshot),
    tables: { [snapshot.table]: snapshot.version, ...snapshot.note?.sideVersions },
    notes: receiptOf(snapshot)?.notes ?? [],
  };
}

export const manifestKey = (table: string, manifest: string): string =>
  `${tableFolder(table)}/_cupel/${manifest}.json`;
const looseKey = (task: Task): string => task.checkpoints.replace(/[^/]*$/, 'receipt.json');

export async function writeManifest(store: Store, table: string, parts: FinishedPart[]): Promise<string> {
  const manifest = digest(parts);
  await writeRecord(store, manifestKey(table, manifest), parts);
  return manifest;
}

export async function keepLooseReceipt(task: Task, last: Omit<LastTime, 'isWhole'>): Promise<void> {
  await writeRecord(task.store, looseKey(task), last);
}

export async function readLastTime(task: Task, writesTable: boolean): Promise<LastTime | undefined> {
  const { store, table } = task;
  const snapshot = writesTable ? await openTable(store, table) : undefined;
  if (!snapshot) {
    const loose = await readRecord<Omit<LastTime, 'isWhole'>>(store, looseKey(task));
    const outputs = loose?.parts.flatMap(({ piece }) => Object.entries(piece.outputs ?? {})) ?? [];
    const stamps = await Promise.all(outputs.map(([place]) => versionAt(task.paths.reveal(place))));
    return loose && { ...loose, isWhole: outputs.every(([, stamp], at) => stamp === stamps[at]) };
  }
  const receipt = receiptOf(snapshot);
  if (!receipt) return undefined;
  const parts = (await readRecord<FinishedPart[]>(store, manifestKey(table, receipt.manifest))) ?? [];
  const pieces = parts.flatMap(({ piece }) => piece.tables);
  return {
    receipt,
    outcome: outcomeOf(snapshot),
    parts,
    isWhole: (await isWhole(store, snapshot)) && (await hasFiles(store, pieces)),
  };
}

/** Whether a version of a task's table can still be read, with its side tables. */
export async function isWhole(store: Store, snapshot: Snapshot): Promise<boolean> {
  // Partitions that another tool has compacted lack their partition columns.
  if (snapshot.partitionBy.length > 0 && !snapshot.files.every(isOwnFile)) return false;
  return (await hasFiles(store, [snapshot])) && hasVersions(store, snapshot.note?.sideVersions ?? {});
}

export async function hasVersions(store: Store, tables: TableRefs): Promise<boolean> {
  for (const [table, version] of Object.entries(tables)) {
    if (typeof version !== 'number') continue;
    const snapshot = await openTable(store, table, version);
    if (!snapshot || !(await hasFiles(store, [snapshot]))) return false;
  }
  return true;
}
