// A task's account of its last commit, from which the next run knows what it need not do again.
import { openTable, type Snapshot } from '../../lake/delta-log.js';
import { digest } from '../../lake/digest.js';
import { readRecord, type Store, writeRecord } from '../../lake/store.js';
import { countRows, tableFolder } from '../../lake/table.js';
import type { Outcome } from '../../schemas/step.js';
import type { FinishedPart } from '../operator.js';

export interface Receipt {
  /** Stands for the definition and the values that it uses. */
  recipe: string;
  /** Stands for the recipe and all that went into it. */
  fingerprint: string;
  run: { id: string; key: string };
  /** The name of the record that lists the parts, which can be too long for the log. */
  manifest: string;
  ruleCounts: Record<string, number>;
  notes: string[];
}

export function receiptOf(snapshot: Snapshot | undefined): Receipt | undefined {
  return snapshot?.note?.task as Receipt | undefined;
}

export function outcomeOf(snapshot: Snapshot, state: Outcome['state']): Outcome {
  return {
    state,
    rows: countRows(snapshot),
    tables: { [snapshot.table]: snapshot.version, ...snapshot.note?.sideVersions },
    notes: receiptOf(snapshot)?.notes ?? [],
  };
}

/** Whether the side tables that a commit names are still there. */
export async function isWhole(store: Store, snapshot: Snapshot): Promise<boolean> {
  const sides = Object.entries(snapshot.note?.sideVersions ?? {});
  return (await Promise.all(sides.map(([table, version]) => openTable(store, table, version)))).every(
    Boolean,
  );
}

const manifestKey = (table: string, manifest: string): string =>
  `${tableFolder(table)}/_cupel/${manifest}.json`;

export async function writeManifest(store: Store, table: string, parts: FinishedPart[]): Promise<string> {
  const manifest = digest(parts);
  await writeRecord(store, manifestKey(table, manifest), parts);
  return manifest;
}

export async function readManifest(
  store: Store,
  table: string,
  { manifest }: Receipt,
): Promise<FinishedPart[]> {
  return (await readRecord<FinishedPart[]>(store, manifestKey(table, manifest))) ?? [];
}
