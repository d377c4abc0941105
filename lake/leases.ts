// A lease tells upkeep that someone is at work on a DAG's tables. It never expires, as a held run may go on at any time.
import os from 'node:os';
import { digest } from './digest.js';
import { hasCode } from './errors.js';
import { readRecord, RECORD_FORMAT, type Store } from './store.js';

export interface Holder {
  kind: 'run' | 'upkeep';
  /** A run's id, or a command's name. */
  id: string;
  /** When it began, in ISO 8601, which tells it from a namesake. */
  time: string;
  /** Set if its work cannot outlive one process. */
  process?: { host: string; pid: number };
}

export interface Lease extends Holder {
  key: string;
  /** By the store's clock. */
  takenAt: number;
}

const leaseFolder = (dag: string): string => `${dag}/_leases`;
const leaseKey = (dag: string, { id, time }: Holder): string =>
  `${leaseFolder(dag)}/${digest(id, time)}.json`;

export const thisProcess = (): Holder['process'] => ({ host: os.hostname(), pid: process.pid });

/** Costs one small read for each DAG, once the leases are there. */
export async function takeLeases(store: Store, dags: string[], holder: Holder): Promise<void> {
  for (const key of dags.map((dag) => leaseKey(dag, holder))) {
    if (!(await store.read(key)))
      await store.create(key, JSON.stringify({ format: RECORD_FORMAT, value: holder }));
  }
}

export async function hasLease(store: Store, dag: string, holder: Holder): Promise<boolean> {
  return (await store.read(leaseKey(dag, holder))) !== undefined;
}

export async function endLeases(store: Store, dags: string[], holder: Holder): Promise<void> {
  for (const dag of dags) await store.remove(leaseKey(dag, holder));
}

export async function readLeases(store: Store, dag: string): Promise<Lease[]> {
  const leases: Lease[] = [];
  for (const { key, writtenAt } of await store.walk(leaseFolder(dag))) {
    const holder = key.endsWith('.json') ? await readRecord<Holder>(store, key) : undefined;
    if (holder) leases.push({ ...holder, key, takenAt: writtenAt });
  }
  return leases;
}

/** Only a process of this machine can be known to be dead. */
export function hasDied({ process: holder }: Holder): boolean {
  if (holder?.host !== os.hostname()) return false;
  try {
    process.kill(holder.pid, 0);
    return false;
  } catch (error) {
    return hasCode(error, 'ESRCH');
  }
}
