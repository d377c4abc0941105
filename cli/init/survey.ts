// Reads a user's file just as `ingest` will, and gives its columns names that suit SQL and YAML.
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { nameKey, sqlType, textColumn, type WantedColumn } from '../../activities/ingest/columns.js';
import { seeColumns, stageFile } from '../../activities/ingest/formats/index.js';
import { uniteSeen } from '../../activities/ingest/infer.js';
import { checkRejects, rejectLog } from '../../activities/ingest/rejects.js';
import { CHUNK_BYTES } from '../../activities/ingest/source.js';
import { stagedQuery } from '../../activities/ingest/staged.js';
import { TaskError } from '../../activities/operator.js';
import { openSession, type Session } from '../../lake/session.js';
import { quoteName } from '../../lake/sql-text.js';
import { readSettings, UsageError } from '../../worker/settings.js';

export interface SurveyedColumn {
  name: string;
  /** As the file spells it. */
  header: string;
  /** As an `ingest` with `infer` names it. */
  inferredName: string;
  type: WantedColumn['type'];
  sqlType: string;
}

export interface Survey {
  file: string;
  columns: SurveyedColumn[];
  /** Whether `columns:` can name and type them all, which it cannot where the header repeats or lacks a name. */
  isDeclarable: boolean;
  /** Has the rows in the table `data`. */
  session: Session;
  /** A name as SQL must have it: in quotes only if it is a keyword. */
  inSql: (name: string) => string;
}

/** Later tasks add columns of these names. */
const ADDED_LATER = ['prediction', 'quality_flag', 'quality_issues'];

export async function withSurvey<Result>(
  file: string,
  use: (survey: Survey) => Promise<Result>,
): Promise<Result> {
  if (!fs.statSync(file, { throwIfNoEntry: false })?.isFile())
    throw new UsageError(`--from takes a file, and there is none at ${file}.`);
  const { memory, threads } = readSettings();
  const scratch = fs.mkdtempSync(path.join(os.tmpdir(), 'cupel-init-'));
  const session = await openSession({ memory, threads, scratch });
  try {
    return await use(await survey(file, session, scratch));
  } catch (error) {
    throw error instanceof TaskError ? new UsageError(error.message) : error;
  } finally {
    session.close();
    fs.rmSync(scratch, { recursive: true, force: true });
  }
}

async function survey(file: string, session: Session, scratch: string): Promise<Survey> {
  const source = { name: file, open: () => fs.createReadStream(file, { highWaterMark: CHUNK_BYTES }) };
  const spec = { from: file, infer: true };
  const reader = { spec, scratch, session: () => Promise.resolve(session) };
  const wanted = uniteSeen(await seeColumns(source, reader)).map((own) => ({
    ...textColumn(own.name),
    ...own,
  }));
  if (wanted.length === 0) throw new UsageError(`${file} is empty.`);

  const rejects = rejectLog(path.join(scratch, 'rejects'), file, wanted);
  const staged = await stageFile(source, reader, {
    spec,
    columns: wanted,
    rejects,
    file: path.join(scratch, 'rows'),
  });
  checkRejects(rejects, staged.count);
  const headers = wanted.map(({ name }, at) => staged.header?.[at] ?? name);
  const names = plainNames(headers);
  const renamed = wanted.map(({ name }, at) => `${quoteName(name)} as ${quoteName(names[at]!)}`);
  await session.run(
    `create table data as select ${renamed.join(', ')} from (${stagedQuery(wanted, [staged])})`,
  );

  const keywords = await session.rows<{ word: string }>(
    "select keyword_name as word from duckdb_keywords() where keyword_category <> 'unreserved'",
  );
  const keys = headers.map(nameKey);
  return {
    file,
    session,
    columns: wanted.map((column, at) => ({
      name: names[at]!,
      header: headers[at]!,
      inferredName: column.name,
      type: column.type,
      sqlType: sqlType(column).toLowerCase(),
    })),
    isDeclarable:
      new Set(keys).size === keys.length && !keys.includes('') && !wanted.some(({ stored }) => stored),
    inSql: (name) => (keywords.some(({ word }) => word === name) ? quoteName(name) : name),
  };
}

export function snakeCase(text: string): string {
  const words = text
    .normalize()
    .replace(/(\p{Ll}{2})(\p{Lu})/gu, '$1 $2')
    .toLowerCase()
    .match(/[\p{L}\p{M}\p{Nd}]+/gu);
  return words?.join('_') ?? '';
}

/** No two alike, and none that `ingest` would match to another column's header. */
function plainNames(headers: string[]): string[] {
  const keys = headers.map(nameKey);
  const taken = new Set(ADDED_LATER.map(nameKey));
  return headers.map((header, at) => {
    const base = (snakeCase(header) || String(at + 1)).replace(/^(?=\d)/, 'column_');
    const isFree = (key: string): boolean => !taken.has(key) && (key === keys[at] || !keys.includes(key));
    let name = base;
    for (let copy = 2; !isFree(nameKey(name)); copy++) name = `${base}_${copy}`;
    taken.add(nameKey(name));
    return name;
  });
}
