import { LakeError } from '../../lake/errors.js';
import { endLeases, hasDied, type Holder, readLeases, takeLeases, thisProcess } from '../../lake/leases.js';
import type { Store } from '../../lake/store.js';

/**
 * Keeps a vacuum from removing what a restore is bringing back.
 * Each takes its lease before it looks for another's, so at least one of two gives way.
 */
export async function alone<Result>(
  store: Store,
  dag: string,
  command: string,
  work: () => Promise<Result>,
): Promise<Result> {
  const id = `cupel ${command} (process ${process.pid})`;
  const holder: Holder = { kind: 'upkeep', id, time: new Date().toISOString(), process: thisProcess() };
  await takeLeases(store, [dag], holder);
  try {
    const other = (await readLeases(store, dag)).find(
      (lease) =>
        lease.kind === 'upkeep' && !(lease.id === id && lease.time === holder.time) && !hasDied(lease),
    );
    if (other) {
      throw new LakeError(
        `${other.id} is at work on ${dag}. Try again when it has ended or, if it was killed, remove ${store.locate(other.key)}.`,
      );
    }
    return await work();
  } finally {
    await endLeases(store, [dag], holder);
  }
}
