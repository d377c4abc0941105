import { type Column, columnsOf } from '../../lake/columns.js';
import { adoptDraft, type DraftFile, writeDrafts } from '../../lake/parquet.js';
import { scanFiles } from '../../lake/scan.js';
import type { Session } from '../../lake/session.js';
import { type Piece, type Task, TaskError } from '../operator.js';
import { describeRows, plural } from '../wording.js';
import { type Rule, rulesOf, withFlags } from './rules.js';
import { writeTable } from './write-table.js';

/**
 * Writes the user's rows as files of the task's own table, under its quality rules.
 * The query runs once: good, rejected and failing rows go to separate files in the same pass.
 */
export async function writeRows(task: Task, query: string): Promise<Piece> {
  const { quality } = task.definition;
  const rules = rulesOf(quality);
  if (rules.length === 0) return { tables: [await writeTable(task, '', query)] };

  const session = await task.session();
  const names = (await columnsOf(session, query)).map(({ name }) => name);
  const flagged = withFlags(query, names, rules);
  const columns = (await columnsOf(session, flagged)).filter(({ name }) => !name.startsWith('_cupel_'));
  const movesRejects = quality?.reject !== undefined && !quality.keep_rejects;
  // A failing row's file is named for its issues, as the table may have no column for them.
  const destination = `case _cupel_flag when 'FAIL' then _cupel_issues ${movesRejects ? "when 'REJECT' then ''" : ''} end`;
  const drafts = await writeDrafts(session, {
    query: flagged,
    columns,
    splitBy: [destination],
    scratch: task.scratch,
  });
  const scan = (some: DraftFile[]): string =>
    scanFiles(
      columns,
      some.map(({ file }) => file),
    );
  const kept = drafts.filter(({ split }) => split[0] === null);
  const rejected = drafts.filter(({ split }) => split[0] === '');
  const failing = drafts.filter(({ split }) => split[0]);

  for (const rule of rules.filter(({ level }) => level === 'fail')) {
    const marked = failing.filter(({ split }) => split[0]?.split('|').includes(rule.name));
    if (marked.length > 0) throw await ruleFailure(session, rule, marked, scan(marked), columns);
  }

  const flags = rules.some(({ level }) => level !== 'fail');
  const ruleCounts = flags ? await countIssues(session, rules, scan(drafts)) : undefined;
  const rejects = movesRejects
    ? [
        await writeTable(
          task,
          '_rejects',
          `select columns(c -> c <> '_reason'), quality_issues as _reason from (${scan(rejected)})`,
        ),
      ]
    : [];
  const files = await Promise.all(kept.map((draft) => adoptDraft(task.store, task.table, draft)));
  return { tables: [{ table: task.table, columns, partitionBy: [], files }, ...rejects], ruleCounts };
}

async function countIssues(session: Session, rules: Rule[], rows: string): Promise<Record<string, number>> {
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
  const count = files.reduce((sum, file) => sum + file.rows, 0);
  const examples = await describeRows(
    session,
    rows,
    columns.map(({ name }) => name).filter((name) => !/^quality_(flag|issues)$/.test(name)),
  );
  return new TaskError(
    `${plural(count, 'row')} broke the rule ${rule.name} (${rule.condition.trim()}), such as:\n${examples}`,
  );
}
