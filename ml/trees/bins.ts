// Trees see each value as a one-byte bin: 0 for null, then from 1 upwards in the order of the values.
import { type Range, scan, spreadOver } from '../cells.js';
import { categoriesIn, type Column, type Dataset } from '../dataset.js';

/** A number's bin is 1 plus the count of edges below it. A category's is listed; an unknown one is null. */
export type Binning = { edges: Float32Array } | { categories: string[]; bins: Uint8Array };

/** Enough rows to place 255 quantiles well. */
const SAMPLE_ROWS = 2 ** 17;

export function learnBinnings({ columns, target }: Dataset, rows: Range[], maxBins: number): Binning[] {
  const chosen = spreadOver(rows, SAMPLE_ROWS);
  return columns.map((column) =>
    column.type === 'text'
      ? binText(column, target, rows, maxBins)
      : binNumbers(valuesAt(column, rows, chosen), maxBins),
  );
}

/** With the null bin. */
export function countBins(binning: Binning): number {
  return 1 + ('edges' in binning ? binning.edges.length + 1 : (binning.bins.at(-1) ?? 0));
}

function binNumbers(sample: Float32Array, maxBins: number): Binning {
  const distinct: number[] = [];
  const counts: number[] = [];
  for (const value of sample.sort()) {
    if (value === distinct.at(-1)) counts[counts.length - 1]!++;
    else counts[distinct.push(value) - 1] = 1;
  }
  const bins = spreadEvenly(counts, maxBins);
  const edges = distinct.flatMap((value, i) => {
    if (i === 0 || bins[i] === bins[i - 1]) return [];
    // Between neighbouring floats, the middle may round up to the higher one.
    const middle = Math.fround((distinct[i - 1]! + value) / 2) + 0;
    return middle < value ? middle : distinct[i - 1]!;
  });
  return { edges: Float32Array.from(edges) };
}

/** The values that are not null in the `chosen` ones of `rows`. */
function valuesAt({ values }: Column, rows: Range[], chosen: Uint32Array): Float32Array {
  const sample = new Float32Array(chosen.length);
  let at = 0;
  function take(block: Float32Array, start: number): void {
    for (; at < chosen.length && chosen[at]! < start + block.length; at++)
      sample[at] = block[chosen[at]! - start]!;
  }
  scan(values, take, rows);
  return sample.filter((value) => !Number.isNaN(value));
}

/** In the order of their mean target, the best way to part categories in two is a single cut. */
function binText(column: Column, target: Dataset['target'], rows: Range[], maxBins: number): Binning {
  const categories = categoriesIn(column, target, rows).sort((a, b) => a.meanTarget - b.meanTarget);
  const counts = categories.map((category) => category.rows);
  return { categories: categories.map(({ name }) => name), bins: spreadEvenly(counts, maxBins) };
}

/** Gives ordered values bins of about equal row counts. A very common value takes one bin, not its share of them. */
function spreadEvenly(counts: number[], maxBins: number): Uint8Array {
  let rowsLeft = counts.reduce((sum, count) => sum + count, 0);
  let [bin, filled] = [1, 0];
  return Uint8Array.from(counts, (count, i) => {
    const binsLeft = maxBins - bin;
    const isFull = filled + count / 2 > rowsLeft / (binsLeft + 1);
    if (filled > 0 && binsLeft > 0 && (isFull || counts.length - i <= binsLeft)) {
      rowsLeft -= filled;
      filled = 0;
      bin++;
    }
    filled += count;
    return bin;
  });
}
