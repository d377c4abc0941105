// Removes what nothing needs, while runs go on. Its safety is in the order of its looks: files, then leases, then logs.
// Whoever wrote a listed file either still has a lease or has ended, and then the logs show all that it committed.
import { hasDied, type Lease, readLeases } from '../../lake/leases.js';
import type { Store, StoredFile } from '../../lake/store.js';
import { alone } from './alone.js';
import { needsOf } from './needs.js';

export interface VacuumOptions {
  keepMs: number;
  keepVersions: number;
  dryRun?: boolean;
  /** For a run that ended without giving up its lease, as a terminated one does. */
  hasEnded?: (lease: Lease) => Promise<boolean>;
}

export interface Vacuumed {
  removed: StoredFile[];
  /** The runs for whose sake more was kept. */
  openRuns: Lease[];
}

/** A log entry bears the time at which it was written, a moment before readers could see it. */
const COMMIT_MS = 60_000;
/** A run can be retried for as long as the server remembers it, and must then repeat no side effect. */
const DONE_MS = 365 * 86_400_000;
const BATCH = 50;

const DRAFT = /\/\.[\da-f-]{36}\.tmp$/;
const TABLE_FILE =
  /^[^/]+\/[^_/][^/]*\/[^/]+\/(part-[\da-f-]{36}\.parquet|_cupel\/\w+\.json|_models\/\w+\.model|_sources\/\w+\/.+)$/;
/** Matches what stands or falls as one: a record, or a folder of checkpoints. */
const WORK = /^[^/]+\/_work\/[^/]+\/(pieces|lists|done|code|checkpoints)\/[^/]+/;

export function vacuumDag(store: Store, dag: string, options: VacuumOptions): Promise<Vacuumed> {
  return options.dryRun
    ? sweep(store, dag, options)
    : alone(store, dag, 'vacuum', () => sweep(store, dag, options));
}

async function sweep(store: Store, dag: string, options: VacuumOptions): Promise<Vacuumed> {
  const { keepMs, keepVersions, dryRun } = options;
  const cutoff = Date.now() - keepMs;
  const listing = await store.walk(dag);
  const ended = await endedLeases(store, dag, options);
  if (!dryRun) for (const { key } of ended) await store.remove(key);
  const readOpenRuns = async (): Promise<Lease[]> =>
    (await readLeases(store, dag)).filter(
      ({ kind, key }) => kind === 'run' && !(dryRun && ended.some((lease) => lease.key === key)),
    );
  let openRuns = await readOpenRuns();

  const staleWork = openRuns.length > 0 ? new Set<StoredFile>() : staleWorkIn(listing, cutoff);
  const pieces = listing.filter((file) => WORK.exec(file.key)?.[1] === 'pieces' && !staleWork.has(file));
  const since = Math.min(cutoff, ...openRuns.map(({ takenAt }) => takenAt - COMMIT_MS));
  const { needed, committed } = await needsOf(
    store,
    dag,
    listing,
    pieces.map(({ key }) => key),
    { since, versions: keepVersions },
  );
  const needless = listing.filter((file) => !needed.has(file.key) && !staleWork.has(file));
  const expired = needless.filter(({ key }) => committed.has(key));
  const orphans = needless.filter(
    ({ key, writtenAt }) =>
      !committed.has(key) && writtenAt < cutoff && (TABLE_FILE.test(key) || DRAFT.test(key)),
  );

  const removed: StoredFile[] = [];
  async function remove(files: StoredFile[]): Promise<void> {
    if (!dryRun) await Promise.all(files.map(({ key }) => store.remove(key)));
    removed.push(...files);
  }
  for (const batch of batchesOf(expired)) await remove(batch);
  // Any run may take up what a dead attempt left, however old, so that goes only while none is open.
  // Records go before the files that they name, so that a vacuum which stops half-way leaves no false promise.
  const records = [...staleWork].filter(({ key }) => key.endsWith('.json'));
  const rest = [...staleWork].filter(({ key }) => !key.endsWith('.json'));
  for (const batch of [records, rest, orphans].flatMap(batchesOf)) {
    if (openRuns.length === 0) openRuns = await readOpenRuns();
    if (openRuns.length === 0) await remove(batch);
  }
  return { removed, openRuns };
}

async function endedLeases(store: Store, dag: string, { hasEnded }: VacuumOptions): Promise<Lease[]> {
  const ended: Lease[] = [];
  for (const lease of await readLeases(store, dag)) {
    if (lease.process ? hasDied(lease) : await hasEnded?.(lease)) ended.push(lease);
  }
  return ended;
}

function staleWorkIn(listing: StoredFile[], cutoff: number): Set<StoredFile> {
  const work = listing.flatMap((file) => {
    const [unit, kind] = WORK.exec(file.key) ?? [];
    const limit = kind === 'done' ? Math.min(cutoff, Date.now() - DONE_MS) : cutoff;
    return unit ? { file, unit, isRecent: file.writtenAt >= limit } : [];
  });
  const inUse = new Set(work.filter(({ isRecent }) => isRecent).map(({ unit }) => unit));
  return new Set(work.filter(({ unit }) => !inUse.has(unit)).map(({ file }) => file));
}

function batchesOf(files: StoredFile[]): StoredFile[][] {
  return Array.from({ length: Math.ceil(files.length / BATCH) }, (_, index) =>
    files.slice(index * BATCH, (index + 1) * BATCH),
  );
}
