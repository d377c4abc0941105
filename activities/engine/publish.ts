import { uniteColumns } from '../../lake/columns.js';
import { commitAfter, openTable, type Snapshot } from '../../lake/delta-log.js';
import { contentDigest, countRows, type TableData } from '../../lake/table.js';
import type { Outcome } from '../../schemas/step.js';
import type { FinishedPart, Piece, Task } from '../operator.js';
import { checkTable } from '../output/table-checks.js';
import { plural } from '../wording.js';
import { outcomeOf, type Receipt, receiptOf, writeManifest } from './receipt.js';

/** Checks a task's tables, then commits them: the side tables first, and last its own, which makes them count. */
export async function publish(
  task: Task,
  parts: FinishedPart[],
  last: Piece<unknown>,
  identity: Pick<Receipt, 'recipe' | 'fingerprint' | 'run'>,
): Promise<Outcome> {
  const pieces = [...parts.map(({ piece }) => piece), last];
  const tables = unite(pieces.flatMap((piece) => piece.tables));
  const main = tables.find(({ table }) => table === task.table);
  if (!main) throw new Error(`${task.id} wrote no table`);
  await checkTable(task, main);

  const ruleCounts: Receipt['ruleCounts'] = {};
  for (const [rule, count] of pieces.flatMap((piece) => Object.entries(piece.ruleCounts ?? {}))) {
    ruleCounts[rule] = (ruleCounts[rule] ?? 0) + count;
  }
  const notes = [
    ...qualityNotes(task, tables, ruleCounts),
    ...new Set(pieces.flatMap((piece) => piece.notes ?? [])),
  ];
  const manifest = await writeManifest(task.store, task.table, parts);
  const receipt: Receipt = { ...identity, manifest, ruleCounts, notes: shorten(notes) };

  for (;;) {
    const current = await openTable(task.store, task.table);
    if (current && isSameCommit(receiptOf(current), receipt)) return outcomeOf(current, 'success');
    const sideVersions: Record<string, number> = {};
    for (const side of tables) if (side !== main) sideVersions[side.table] = await commitSide(task, side);
    const version = await commitAfter(task.store, current, main, { sideVersions, task: receipt });
    if (version !== undefined)
      return outcomeOf((await openTable(task.store, task.table, version)) as Snapshot, 'success');
  }
}

/** An overlapping attempt at the same step may have got there first. */
function isSameCommit(theirs: Receipt | undefined, ours: Receipt): boolean {
  return theirs?.fingerprint === ours.fingerprint && theirs.run.key === ours.run.key;
}

async function commitSide(task: Task, side: TableData): Promise<number> {
  for (;;) {
    const current = await openTable(task.store, side.table);
    if (current?.note?.owner === task.table && contentDigest(current) === contentDigest(side))
      return current.version;
    const version = await commitAfter(task.store, current, side, { owner: task.table });
    if (version !== undefined) return version;
  }
}

function unite(entries: TableData[]): TableData[] {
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
