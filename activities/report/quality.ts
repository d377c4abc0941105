import type { Snapshot } from '../../lake/delta-log.js';
import { quoteTable } from '../../lake/sql-text.js';
import { countRows } from '../../lake/table.js';
import { receiptOf } from '../engine/receipt.js';
import type { Task } from '../operator.js';
import type { Framing, Html } from './html.js';
import { type Cell, fetchNumbers } from './results.js';
import { tableFigure } from './tables.js';

/** For each task: its rows by flag and its rejects, then how many rows each rule marked. */
export async function qualityTables(
  task: Task,
  ids: string[],
  { title = 'Data quality', captions }: Framing,
): Promise<Html[]> {
  const tables: Cell[][] = [];
  const rules: Cell[][] = [];
  for (const id of ids) {
    const table = task.input(id);
    const rejects = task.inputs.find((input) => input.table === `${table.table}_rejects`);
    const flags = ['GOOD', 'CAUTION', 'REJECT'].map((flag) => `count(*) filter (quality_flag = '${flag}')`);
    const [good = null, caution = null, kept = 0] = table.columns.some(
      ({ name, type }) => name === 'quality_flag' && type === 'string',
    )
      ? await fetchNumbers(await task.session(), `select ${flags.join()} from ${quoteTable(table.table)}`)
      : [];
    tables.push([id, countRows(table), good, caution, kept + countRows(rejects ?? { files: [] })]);
    const counts = Object.entries(receiptOf(table as Snapshot)?.ruleCounts ?? {});
    rules.push(...counts.filter(([, count]) => count > 0).map(([rule, count]) => [id, rule, count]));
  }
  return [
    tableFigure(['Table', 'Rows', 'Good', 'Caution', 'Rejected'], tables, { title, captions, wide: false }),
    ...(rules.length > 0
      ? [tableFigure(['Table', 'Rule', 'Rows'], rules, { title: 'Rules that fired' })]
      : []),
  ];
}
