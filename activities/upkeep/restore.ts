import { commitAfter, openTable, type Snapshot } from '../../lake/delta-log.js';
import { vacuumed } from '../../lake/presence.js';
import type { Store } from '../../lake/store.js';
import { commitSide } from '../engine/publish.js';
import { isWhole, manifestKey, receiptOf } from '../engine/receipt.js';
import { alone } from './alone.js';

/**
 * Commits an earlier version's files again, side tables first, and gives the new version's number.
 * The receipt comes along: it is true of that content, so the task is cached only on the inputs that made it.
 */
export function restoreVersion(store: Store, earlier: Snapshot): Promise<number> {
  const { table, version: restoredFrom } = earlier;
  return alone(store, table.replace(/\..*/, ''), 'restore', async () => {
    const receipt = receiptOf(earlier);
    const lacksManifest = receipt && !(await store.read(manifestKey(table, receipt.manifest)));
    if (lacksManifest || !(await isWhole(store, earlier))) throw vacuumed(earlier);

    const sideVersions: Record<string, number> = {};
    for (const [side, version] of Object.entries(earlier.note?.sideVersions ?? {})) {
      sideVersions[side] = await commitSide(
        { store, table },
        (await openTable(store, side, version)) as Snapshot,
      );
    }
    const note = { sideVersions, task: receipt, restoredFrom };
    for (;;) {
      const version = await commitAfter(store, await openTable(store, table), earlier, note);
      if (version !== undefined) return version;
    }
  });
}
