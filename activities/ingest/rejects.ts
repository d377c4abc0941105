// Records that cannot be read: kept on disk as they turn up, and limited by `max_rejects`.
import fs from 'node:fs/promises';
import { quoteName, quotePath } from '../../lake/sql-text.js';
import { DEFAULT_MAX_REJECTS } from '../../schemas/operators/ingest.js';
import { TaskError } from '../operator.js';
import { plural } from '../wording.js';
import { sqlType, type WantedColumn } from './columns.js';

export interface Reject {
  line: number;
  raw: string;
  reasons: string[];
  /** Those that could be read, by column. */
  values: Map<string, string>;
  hasWrongWidth?: boolean;
}

/** The rejects of one source. */
export interface RejectLog {
  file: string;
  source: string;
  count: number;
  examples: Reject[];
  add(rejects: Reject[]): Promise<void>;
  clear(): Promise<void>;
}

const EXAMPLES = 3;
const LONGEST_ENTRY_BYTES = 32 << 20;

export function rejectLog(file: string, source: string, columns: WantedColumn[]): RejectLog {
  const entry = ({ line, raw, reasons, values }: Reject): string =>
    JSON.stringify({
      source,
      line,
      raw,
      reason: reasons.join('; '),
      fields: columns.map(({ name }) => values.get(name)),
    });
  return {
    file,
    source,
    count: 0,
    examples: [],
    async add(rejects) {
      if (rejects.length === 0) return;
      this.count += rejects.length;
      this.examples.push(...rejects.slice(0, EXAMPLES - this.examples.length));
      await fs.appendFile(file, `${rejects.map(entry).join('\n')}\n`);
    },
    async clear() {
      this.count = 0;
      this.examples = [];
      await fs.rm(file, { force: true });
    },
  };
}

export function checkRejects(
  { source, count, examples }: RejectLog,
  rows: number,
  limit: number | string = DEFAULT_MAX_REJECTS,
): void {
  const records = rows + count;
  if (count <= (typeof limit === 'number' ? limit : (parseFloat(limit) * records) / 100)) return;
  const lines = examples.map(({ line, reasons }) => `  line ${line}: ${reasons.join('; ')}`);
  if (examples.every(({ hasWrongWidth }) => hasWrongWidth))
    lines.push('If such lines are as they should be, see the keys delimiter, comment and pad.');
  throw new TaskError(
    `${source}: ${count.toLocaleString('en-US')} of ${plural(records, 'record')} cannot be read, ` +
      `which is more than max_rejects (${limit}) allows:\n${lines.join('\n')}`,
  );
}

/** `ingestedAt` is SQL. */
export function rejectsQuery(columns: WantedColumn[], logs: RejectLog[], ingestedAt: string): string {
  const shape = { source: 'varchar', line: 'bigint', raw: 'varchar', reason: 'varchar', fields: 'varchar[]' };
  const files = logs.filter(({ count }) => count > 0).map(({ file }) => quotePath(file));
  const nulls = Object.entries(shape).map(([name, type]) => `null::${type} as ${name}`);
  const entries =
    files.length === 0
      ? `(select ${nulls.join(', ')} where false)`
      : `read_json([${files.join(', ')}], format = 'newline_delimited', columns = ${JSON.stringify(shape).replaceAll('"', "'")},
          hive_partitioning = false, maximum_object_size = ${LONGEST_ENTRY_BYTES})`;
  const values = columns.map(
    (column, index) => `e.fields[${index + 1}]::${sqlType(column)} as ${quoteName(column.name)},`,
  );
  return `
    select ${values.join(' ')} e.source as _source, ${ingestedAt} as _ingested_at,
      e.line as _line, e.raw as _raw, e.reason as _reason
    from ${entries} as e`;
}
