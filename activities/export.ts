import path from 'node:path';
import { type Column, visibleType } from '../lake/columns.js';
import { digest } from '../lake/digest.js';
import { defuse, defuseInSql } from '../lake/formulas.js';
import { addressOf, isObjectUrl } from '../lake/s3/address.js';
import { StorageError } from '../lake/s3/request.js';
import { scanTable } from '../lake/scan.js';
import { isUrl } from '../lake/scheme.js';
import { quoteName, quoteText } from '../lake/sql-text.js';
import { contentDigest, countRows } from '../lake/table.js';
import type { ExportSpec } from '../schemas/operators/export.js';
import { outputsAt, placeOutput } from './made-files.js';
import { AttemptError, type Operator, type Task, TaskError } from './operator.js';
import { plural } from './wording.js';

type Format = NonNullable<ExportSpec['format']>;

const BY_EXTENSION: Record<string, Format> = {
  '.csv': 'csv',
  '.jsonl': 'json',
  '.ndjson': 'json',
  '.json': 'json',
  '.parquet': 'parquet',
};

const SELECTORS: Record<Format, (column: Column) => string> = {
  csv(column) {
    const name = quoteName(column.name);
    const isText = ['VARCHAR', 'JSON'].includes(visibleType(column));
    return `${isText ? defuseInSql(`${name}::varchar`) : name} as ${quoteName(defuse(column.name))}`;
  },
  json(column) {
    const name = quoteName(column.name);
    // JSON has no NaN or infinity, and DuckDB would write them bare. They become text.
    return column.type === 'double' || column.type === 'float'
      ? `case when isfinite(${name}) then to_json(${name}) else to_json(${name}::varchar) end as ${name}`
      : name;
  },
  parquet: ({ name }) => quoteName(name),
};

export const exportTable: Operator<ExportSpec> = {
  split(task) {
    const key = digest(contentDigest(task.input(task.spec.from)), fileOf(task));
    return Promise.resolve([{ name: task.id, key, input: null }]);
  },

  async work(task) {
    const { from, to, format = formatOf(to) } = task.spec;
    const [input, file] = [task.input(from), fileOf(task)];
    const draft = path.join(task.scratch, 'export');
    const compression = format !== 'parquet' && /\.gz$/i.test(to) ? ', compression gzip' : '';
    const session = await task.session();
    await session.run(`
      copy (select ${input.columns.map(SELECTORS[format]).join(', ')} from (${await scanTable(task.store, input)}))
      to ${quoteText(draft)} (format ${format}${compression})`);
    await placeOutput(file, draft).catch((error: NodeJS.ErrnoException) => {
      if (error instanceof StorageError) throw error;
      const { code, message } = error;
      throw new AttemptError(
        `Cannot write ${to}: ${code === 'EISDIR' ? 'it is a folder' : message.split(',')[0]}.`,
      );
    });
    return {
      tables: [],
      outputs: await outputsAt(task, [file]),
      notes: [`${plural(countRows(input), 'row')} in ${to}`],
    };
  },
};

function fileOf({ folder, spec }: Task<ExportSpec>): string {
  if (isObjectUrl(spec.to)) {
    if (/(^|\/)$/.test(addressOf(spec.to).key))
      throw new TaskError(`Cannot write ${spec.to}: it is a folder.`);
    return spec.to;
  }
  if (isUrl(spec.to))
    throw new TaskError('export writes local files and s3:// or gs:// objects, and `to` is another URL.');
  return path.resolve(folder, spec.to);
}

function formatOf(to: string): Format {
  const format = BY_EXTENSION[path.extname(to.toLowerCase().replace(/(?<!\.parquet)\.gz$/, ''))];
  if (!format)
    throw new TaskError(`${to} does not end in .csv, .jsonl or .parquet. Rename it, or give \`format\`.`);
  return format;
}
