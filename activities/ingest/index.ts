// Files → table. Each file is staged: Cupel judges its records, and keeps the rejects. One DuckDB query then
// turns a whole batch of staged files into Parquet.
import fs from 'node:fs/promises';
import path from 'node:path';
import { quoteText } from '../../lake/sql-text.js';
import type { IngestSpec } from '../../schemas/operators/ingest.js';
import { suggest } from '../../schemas/suggest.js';
import { NO_TABLES, type Operator, type Task } from '../operator.js';
import { writeRows } from '../output/write-rows.js';
import { writeTable } from '../output/write-table.js';
import { plural } from '../wording.js';
import { type Batch, type FileFacts, splitIntoBatches } from './batches.js';
import { declaredColumns, keysOf, nameKey, textColumn, type WantedColumn } from './columns.js';
import { driftQuery, findDrift } from './drift.js';
import { stageFile } from './formats/index.js';
import { checkRejects, type RejectLog, rejectLog, rejectsQuery } from './rejects.js';
import { dropUnusedCopies } from './sources/copies.js';
import { byName, sourceOf } from './sources/found-file.js';
import { requireAsListed } from './sources/listing.js';
import { type Staged, stagedQuery } from './staged.js';

const LARGE_FILE_ROWS = 50_000;

export const ingest: Operator<IngestSpec, Batch, FileFacts[]> = {
  split: splitIntoBatches,
  tidy: dropUnusedCopies,

  async work(task, { files, columns: own }) {
    for (const file of files) await requireAsListed(file, task);
    const { spec, scratch } = task;
    const columns = spec.columns
      ? declaredColumns(spec)
      : own.map((column) => ({ ...textColumn(column.name), ...column }));
    const staged: Staged[] = [];
    const logs: RejectLog[] = [];
    const facts: FileFacts[] = [];
    for (const [index, found] of files.entries()) {
      await fs.mkdir(scratch, { recursive: true });
      task.progress({ done: index, total: files.length, unit: 'files' });
      const source = sourceOf(found, task);
      const rejects = rejectLog(path.join(scratch, `${index}.rejects`), source.name, columns);
      const result = await stageFile(source, task, {
        spec,
        columns,
        rejects,
        conventions: found.columns.find((column) => column.conventions)?.conventions,
        file: path.join(scratch, `${index}.rows`),
      });
      checkRejects(rejects, result.count, spec.max_rejects);
      staged.push(result);
      logs.push(rejects);
      facts.push({
        name: source.name,
        checksum: await source.checksum(),
        header: result.header,
        remarks: result.remarks,
      });
    }

    const ingestedAt = `${quoteText(task.runTime)}::timestamptz`;
    const rows = await writeRows(
      task,
      `select * ${sourceAsText(task)}, ${ingestedAt} as _ingested_at from (${stagedQuery(columns, staged)})`,
      // Large files mostly come one for each period or place.
      { likelyWhole: staged.length === 1 && staged[0]!.count >= LARGE_FILE_ROWS },
    );
    // With no rejects, only their columns are needed.
    const isOutline = task.isOutline || logs.every(({ count }) => count === 0);
    const rejects = await writeTable(
      { ...task, isOutline },
      '_rejects',
      rejectsQuery(columns, logs, ingestedAt),
    );
    return { ...rows, tables: [rejects, ...rows.tables], facts };
  },

  async outline(task) {
    if (!task.spec.columns) return NO_TABLES;
    const { tables } = await ingest.work(task, { files: [], columns: [] });
    return { tables: [...tables, await writeTable(task, '_drift', await driftQuery([], task.scratch))] };
  },

  async finish(task, parts) {
    const files = parts.flatMap(({ piece }) => piece.facts ?? []).sort(byName);
    const columns = declaredColumns(task.spec);
    const drift = await driftQuery(findDrift(files, columns), task.scratch);
    return {
      tables: [await writeTable(task, '_drift', drift)],
      notes: [...remarksOn(files), ...absentColumns(files, columns)],
    };
  },
};

/** Not all that takes text takes an enum, so the user's own expressions get text. */
function sourceAsText({ definition: { partition_by: partitionBy, quality } }: Task): string {
  return /_source|columns/i.test(JSON.stringify([partitionBy, quality]))
    ? 'replace (_source::varchar as _source)'
    : '';
}

/** Each remark once, however many files it is true of. */
function remarksOn(files: FileFacts[]): string[] {
  return [...new Set(files.flatMap(({ remarks }) => remarks))].map((remark) => {
    const [first, ...others] = files.filter(({ remarks }) => remarks.includes(remark));
    return `${first?.name}${others.length > 0 ? ` and ${plural(others.length, 'more file')}` : ''}: ${remark}`;
  });
}

/** A column that no file has is likely to be misspelt. */
function absentColumns(files: FileFacts[], columns: WantedColumn[]): string[] {
  const names = [...new Set(files.flatMap(({ header }) => header ?? []))];
  const keys = new Set(names.map(nameKey));
  return columns
    .filter((column) => names.length > 0 && !keysOf(column).some((key) => keys.has(key)))
    .map(({ name }) => `No file has the column ${name}, so it is null.${suggest(name, names)}`);
}
