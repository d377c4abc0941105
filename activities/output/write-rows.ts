import { type Column, column } from '../../lake/columns.js';
import { adoptDrafts, type DraftFile, writeDrafts } from '../../lake/parquet.js';
import { scanFiles } from '../../lake/scan.js';
import type { Session } from '../../lake/session.js';
import { countRows } from '../../lake/table.js';
import { type Piece, type Task, TaskError } from '../operator.js';
import { describeRows, plural } from '../wording.js';
import { withPartitions } from './partitions.js';
import { FATE, type Rule, rulesOf, withFlags } from './rules.js';
import { shapeFor } from './shapes.js';
import { draftFolder, pickColumns, writeTable } from './write-table.js';

/**
 * Writes the user's rows as files of the task's own table, by partition and under its quality rules.
 * The query runs once: good, rejected and failing rows go to separate files in the same pass.
 */
export async function writeRows(
  task: Task,
  rows: string,
  /** The rows are probably of one partition, and their first is quick to find. */
  { likelyWhole = false } = {},
): Promise<Piece> {
  const { query, partitionBy, witness = likelyWhole ? query : undefined } = await withPartitions(task, rows);
  const { quality } = task.definition;
  const rules = rulesOf(quality);
  if (rules.length === 0) return { tables: [await writeTable(task, '', query, { partitionBy, witness })] };

  const session = await task.session();
  const movesRejects = quality?.reject !== undefined && !quality.keep_rejects;
  const own = await shapeFor(task, query);
  pickColumns(
    own,
    rules.flatMap((rule) => rule.column ?? []),
    'bounds',
  );
  const flagged = withFlags(
    query,
    own.map(({ name }) => name),
    rules,
    movesRejects,
  );
  const columns = (await shapeFor(task, flagged)).filter(({ name }) => !name.startsWith('_cupel_'));
  const partitions = pickColumns(columns, partitionBy, 'partition_by');
  const keepsAll = !movesRejects && rules.every(({ level }) => level !== 'fail');
  const splitBy = keepsAll ? partitions : [...partitions, column(FATE.column, 'integer')];
  const drafts = await writeDrafts(session, {
    query: flagged,
    columns,
    splitBy,
    witness: keepsAll ? witness : undefined,
    scratch: draftFolder(task),
  });
  const withFate = (fate: number): DraftFile[] =>
    drafts.filter(({ split }) => Number(split[partitions.length] ?? FATE.kept) === fate);
  const scan = (some: DraftFile[]): string =>
    scanFiles(
      columns,
      some.map(({ file }) => file),
    );

  for (const [index, rule] of rules.entries()) {
    const marked = withFate(index);
    if (marked.length > 0) throw await ruleFailure(session, rule, marked, scan(marked), columns);
  }

  const ruleCounts =
    !task.isOutline && rules.some(({ level }) => level !== 'fail')
      ? await countIssues(session, rules, drafts)
      : undefined;
  const rejected = `select columns(c -> c <> '_reason'), quality_issues as _reason from (${scan(withFate(FATE.rejected))})`;
  const rejects = movesRejects ? [await writeTable(task, '_rejects', rejected)] : [];
  const shape = { table: task.table, columns, partitionBy: partitions.map(({ name }) => name) };
  return { tables: [await adoptDrafts(task.store, shape, withFate(FATE.kept)), ...rejects], ruleCounts };
}

async function countIssues(
  session: Session,
  rules: Rule[],
  drafts: DraftFile[],
): Promise<Record<string, number>> {
  const rows = scanFiles(
    [column('quality_issues', 'string')],
    drafts.map(({ file }) => file),
  );
  const groups = await session.rows<{ issues: string; n: number }>(
    `select quality_issues as issues, count(*) as n from (${rows}) where quality_issues <> '' group by all`,
  );
  const countOf = (name: string): number =>
    groups.reduce((sum, { issues, n }) => sum + (issues.split('|').includes(name) ? n : 0), 0);
  return Object.fromEntries(rules.map(({ name }) => [name, countOf(name)]));
}

async function ruleFailure(
  session: Session,
  rule: Rule,
  files: DraftFile[],
  rows: string,
  columns: Column[],
): Promise<TaskError> {
  const count = countRows({ files });
  const examples = await describeRows(
    session,
    rows,
    columns.map(({ name }) => name).filter((name) => !/^quality_(flag|issues)$/.test(name)),
  );
  return new TaskError(
    `${plural(count, 'row')} broke the rule ${rule.name} (${rule.condition.trim()}), such as:\n${examples}`,
  );
}
