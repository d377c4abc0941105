import { eachVersion } from '../../lake/delta-log.js';
import { fileKeysOf } from '../../lake/presence.js';
import type { Store } from '../../lake/store.js';
import { countRows, tableFolder } from '../../lake/table.js';
import { manifestKey, receiptOf } from '../engine/receipt.js';

export interface HistoryEntry {
  version: number;
  /** In ISO 8601. */
  time: string | null;
  /** `write`, `restore`, or another tool's own word for what it did. */
  operation: string;
  /** The run that made the rows. */
  runId: string | null;
  restoredFrom: number | null;
  rows: number;
  /** How many rows each quality rule marked. */
  rules: Record<string, number>;
  vacuumed: boolean;
}

/** A table's versions, the latest first. */
export async function historyOf(store: Store, table: string): Promise<HistoryEntry[]> {
  const present = new Set((await store.walk(tableFolder(table))).map(({ key }) => key));
  const entries: HistoryEntry[] = [];
  for await (const snapshot of eachVersion(store, table)) {
    const { version, committedAt, foreignOperation, note } = snapshot;
    const receipt = receiptOf(snapshot);
    const restoredFrom = foreignOperation ? null : (note?.restoredFrom ?? null);
    const needed = [...fileKeysOf(snapshot), ...(receipt ? [manifestKey(table, receipt.manifest)] : [])];
    entries.push({
      version,
      time: committedAt === undefined ? null : new Date(committedAt).toISOString(),
      operation: foreignOperation ?? (restoredFrom === null ? 'write' : 'restore'),
      runId: receipt?.run.id ?? null,
      restoredFrom,
      rows: countRows(snapshot),
      rules: receipt?.ruleCounts ?? {},
      vacuumed: !needed.every((key) => present.has(key)),
    });
  }
  return entries.reverse();
}
