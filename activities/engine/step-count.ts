// A step costs about a tenth of a second, so small parts share one until they make about a second of work.
import type { TableData } from '../../lake/table.js';
import type { Part } from '../operator.js';

const STEP_BYTES = 32 << 20;
/** Opening a file, or beginning a part, costs about as much as reading this many bytes. */
export const FIXED_COST_BYTES = 256 << 10;
const TYPICAL_PARQUET_RATIO = 5;

/** How many steps the parts are worth. Those of unknown size get one each. */
export function stepsFor(parts: Part<unknown>[]): number {
  const total = parts.reduce((sum, { bytes = Infinity }) => sum + Math.min(STEP_BYTES, bytes), 0);
  return Math.max(2, Math.ceil(total / STEP_BYTES));
}

/** The `bytes` of a part that reads these tables. */
export function weighTables(tables: TableData[]): number {
  const stored = tables.flatMap(({ files }) => files).reduce((sum, { bytes }) => sum + bytes, 0);
  return FIXED_COST_BYTES + TYPICAL_PARQUET_RATIO * stored;
}
