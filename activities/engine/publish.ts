import { uniteColumns } from '../../lake/columns.js';
import {
  commitAfter,
  commitsBackFrom,
  openPublished,
  openTable,
  type Snapshot,
} from '../../lake/delta-log.js';
import { hasLease } from '../../lake/leases.js';
import { requireFiles } from '../../lake/presence.js';
import { contentDigest, countRows, type TableData } from '../../lake/table.js';
import type { PlanTask } from '../../schemas/plan.js';
import type { Outcome } from '../../schemas/step.js';
import { type FinishedPart, type Piece, type Task, TaskError } from '../operator.js';
import { checkRowCount, checkUniqueRule } from '../output/table-checks.js';
import { settleNewRows, updatesInPlace, updateTable } from '../output/update.js';
import { plural } from '../wording.js';
import {
  type CommittedReceipt,
  isWhole,
  keepLooseReceipt,
  outcomeOf,
  type Receipt,
  receiptOf,
  writeManifest,
} from './receipt.js';

/** Makes a task's work count, and notes what it did. */
export async function publish(
  task: Task,
  parts: FinishedPart[],
  last: Piece<unknown>,
  identity: Pick<Receipt, 'recipe' | 'fingerprint' | 'run'>,
  { writes, alwaysRuns }: PlanTask,
): Promise<Outcome> {
  const pieces = [...parts.map(({ piece }) => piece), last];
  const tables = unite(pieces.flatMap((piece) => piece.tables));
  // What yields nothing this time must not leave last time's rows standing.
  for (const table of writes.filter((name) => !tables.some((written) => written.table === name))) {
    const earlier = await openPublished(task.store, table);
    if (earlier) tables.push(withoutRows(earlier));
  }

  const ruleCounts: Receipt['ruleCounts'] = {};
  for (const [rule, count] of pieces.flatMap((piece) => Object.entries(piece.ruleCounts ?? {}))) {
    ruleCounts[rule] = (ruleCounts[rule] ?? 0) + count;
  }
  const notes = shorten([
    ...qualityNotes(task, tables, ruleCounts),
    ...new Set(pieces.flatMap((piece) => piece.notes ?? []).map(task.redact)),
  ]);
  const receipt: Receipt = { ...identity, ruleCounts, notes };

  const main = tables.find(({ table }) => table === task.table);
  if (!main) {
    checkRowCount(task, 0);
    const outcome: Outcome = { state: 'success', rows: null, tables: {}, notes };
    if (!alwaysRuns) await keepLooseReceipt(task, { receipt, outcome, parts });
    return outcome;
  }
  const manifest = await writeManifest(task.store, task.table, parts);
  return outcomeOf(
    await commitTables(
      task,
      main,
      tables.filter((side) => side !== main),
      { ...receipt, manifest },
    ),
  );
}

/** The side tables go first. The task's own comes last and names their versions, which is what makes them count. */
async function commitTables(
  task: Task,
  main: TableData,
  sides: TableData[],
  receipt: CommittedReceipt,
): Promise<Snapshot> {
  const { store, table } = task;
  const inPlace = updatesInPlace(task);
  const made = inPlace ? await settleNewRows(task, main) : main;
  checkRowCount(task, countRows(made));
  for (let searched = -1; ;) {
    const current = await openTable(store, table);
    const ours = current && (await committedAlready(task, receipt, current, searched));
    if (ours) return ours;
    // An attempt that was cut off does not hear that its run has been cancelled, or has failed.
    if (
      !(await hasLease(store, table.split('.')[0]!, { kind: 'run', id: receipt.run.id, time: task.runTime }))
    )
      throw new TaskError(`Its run has ended, so ${task.id} is left as it is.`);
    searched = current?.version ?? -1;
    if (current && inPlace) await requireFiles(store, current);

    // Worked out anew if another run commits first, so that runs for different intervals keep each other's rows.
    const next = inPlace ? await updateTable(task, current, made, made) : made;
    await checkUniqueRule(task, next);
    const rejects = inPlace && current ? await rejectsOf(task, current) : undefined;
    // Earlier rejects stay, even in a run that has no rule to add to them.
    const lacksRejects = rejects && !sides.some((side) => side.table === rejects.table);
    const sideVersions: Record<string, number> = {};
    for (const side of lacksRejects ? [...sides, withoutRows(rejects)] : sides) {
      const earlier = side.table === rejects?.table ? rejects : undefined;
      sideVersions[side.table] = await commitSide(task, await updateTable(task, earlier, side, made));
    }
    const version = await commitAfter(store, current, next, { sideVersions, task: receipt });
    if (version !== undefined) return (await openTable(store, table, version)) as Snapshot;
  }
}

function withoutRows({ table, columns, partitionBy }: TableData): TableData {
  return { table, columns, partitionBy, files: [] };
}

/** As of Cupel's last commit, on top of which another tool may have made its own. */
async function rejectsOf({ store, table }: Task, current: Snapshot): Promise<Snapshot | undefined> {
  const rejects = `${table}_rejects`;
  // With no rule left, the name is free for a task of its own.
  if (receiptOf(await openTable(store, rejects))) return undefined;
  for await (const { note } of commitsBackFrom(store, current)) {
    if (!note) continue;
    const version = note.sideVersions?.[rejects];
    return version === undefined ? undefined : openTable(store, rejects, version);
  }
  return undefined;
}

/** How far the clock of the machine that made a commit may be behind the server's. */
const CLOCK_SKEW_MS = 60_000;

/**
 * Finds this step's commit, if an overlapping attempt got there first. After a long freeze, later runs may have
 * committed on top of that, and their rows must not be replaced with older ones. Versions up to `searched` are known.
 */
async function committedAlready(
  { store, table, runTime }: Task,
  { recipe, fingerprint, run }: Receipt,
  current: Snapshot,
  searched: number,
): Promise<Snapshot | undefined> {
  for await (const commit of commitsBackFrom(store, current)) {
    if (commit.version <= searched) break;
    const theirs = receiptOf(commit);
    // A retry has the run's key but an id of its own, and is meant to commit over what came between.
    if (theirs?.run.key === run.key && (theirs.run.id === run.id || commit.version === current.version)) {
      const isBeneath = commit.version < current.version;
      // Attempts can see different sources. Beneath later commits, the one that came first stands for the run.
      const serves = isBeneath ? theirs.recipe === recipe : theirs.fingerprint === fingerprint;
      const found = serves && (await openTable(store, table, commit.version));
      if (found && (await isWhole(store, found))) return found;
      if (!isBeneath) return undefined;
      throw new TaskError(
        `This run has committed ${table} before, and later runs have since. Retry it to commit over them.`,
      );
    }
    if ((commit.committedAt ?? 0) < Date.parse(runTime) - CLOCK_SKEW_MS) break;
  }
  return undefined;
}

export async function commitSide(task: Pick<Task, 'store' | 'table'>, side: TableData): Promise<number> {
  for (;;) {
    const current = await openTable(task.store, side.table);
    if (current?.note?.owner === task.table && contentDigest(current) === contentDigest(side))
      return current.version;
    const version = await commitAfter(task.store, current, side, { owner: task.table });
    if (version !== undefined) return version;
  }
}

export function unite(entries: TableData[]): TableData[] {
  return [...new Set(entries.map(({ table }) => table))].map((table) => {
    const own = entries.filter((entry) => entry.table === table);
    return {
      table,
      columns: uniteColumns(
        table,
        own.map(({ columns }) => columns),
      ),
      partitionBy: own[0]?.partitionBy ?? [],
      files: own.flatMap(({ files }) => files),
    };
  });
}

function qualityNotes(task: Task, tables: TableData[], ruleCounts: Receipt['ruleCounts']): string[] {
  const rejected = countRows(tables.find(({ table }) => table === `${task.table}_rejects`) ?? { files: [] });
  const fired = Object.entries(ruleCounts)
    .filter(([, count]) => count > 0)
    .map(([rule, count]) => `${rule} ${count.toLocaleString('en-US')}`);
  const phrases = [
    rejected > 0 && `${plural(rejected, 'row')} in ${task.id}_rejects`,
    fired.join(', '),
  ].filter(Boolean);
  return phrases.length > 0 ? [phrases.join(': ')] : [];
}

const MOST_NOTES = 20;

/** Notes pass through history, where there is no room for one about each of thousands of files. */
function shorten(notes: string[]): string[] {
  return notes.length > MOST_NOTES
    ? [...notes.slice(0, MOST_NOTES), `and ${notes.length - MOST_NOTES} more notes`]
    : notes;
}
