// Trees see each value as a one-byte bin: 0 for null, then from 1 upwards in the order of the values.
import {
  categoriesIn,
  type Column,
  countRows,
  type Dataset,
  indexCategories,
  presentValues,
  type Range,
} from '../dataset.js';

/** A number's bin is 1 plus the count of edges below it. A category's is listed; an unknown one is null. */
export type Binning = { edges: Float32Array } | { categories: string[]; bins: Uint8Array };

/** Enough rows to place 255 quantiles well. */
const SAMPLE_ROWS = 2 ** 17;

export function learnBinnings({ columns, target }: Dataset, rows: Range[], maxBins: number): Binning[] {
  return columns.map((column) =>
    column.type === 'text' ? binText(column, target, rows, maxBins) : binNumbers(column, rows, maxBins),
  );
}

function binNumbers(column: Column, rows: Range[], maxBins: number): Binning {
  const distinct: number[] = [];
  const counts: number[] = [];
  for (const value of presentValues(column, rows, SAMPLE_ROWS).sort()) {
    if (value === distinct.at(-1)) counts[counts.length - 1]!++;
    else counts[distinct.push(value) - 1] = 1;
  }
  const bins = spreadEvenly(counts, maxBins);
  const edges = distinct.flatMap((value, i) => {
    if (i === 0 || bins[i] === bins[i - 1]) return [];
    // Between neighbouring floats, the middle may round up to the higher one.
    const middle = Math.fround((distinct[i - 1]! + value) / 2);
    return middle < value ? middle : distinct[i - 1]!;
  });
  return { edges: Float32Array.from(edges) };
}

/** In the order of their mean target, the best way to part categories in two is a single cut. */
function binText(column: Column, target: Float64Array, rows: Range[], maxBins: number): Binning {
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

/**
 * Rows side by side, so that every pass over them is sequential. A row is `words` 32-bit words:
 * a byte for each feature's bin, a byte for the row's weight, padding, and last the target as a float32.
 */
export interface PackedRows {
  buffer: ArrayBufferLike;
  rows: number;
  features: number;
  words: number;
}

/** Rows packed at a time: few enough to stay in cache while each feature is written into them. */
const BLOCK_ROWS = 4096;

export function packRows(
  binnings: Binning[],
  columns: Column[],
  ranges: Range[],
  target?: Float64Array,
): PackedRows {
  const rows = countRows(ranges);
  const words = Math.ceil((columns.length + 1) / 4) + 1;
  const buffer = new SharedArrayBuffer(rows * words * 4);
  const writers = binnings.map((binning, feature) => binWriter(binning, columns[feature]!, words * 4));
  let packed = 0;
  for (const range of ranges) {
    for (let start = range.start; start < range.end; start += BLOCK_ROWS) {
      const count = Math.min(BLOCK_ROWS, range.end - start);
      const floats = new Float32Array(buffer, packed * words * 4, count * words);
      const bytes = new Uint8Array(buffer, floats.byteOffset, floats.byteLength);
      writers.forEach((write, feature) => write(bytes.subarray(feature), start, count));
      if (target) for (let i = 0; i < count; i++) floats[(i + 1) * words - 1] = target[start + i]!;
      packed += count;
    }
  }
  return { buffer, rows, features: columns.length, words };
}

type BinWriter = (bytes: Uint8Array, start: number, count: number) => void;

function binWriter(binning: Binning, column: Column, stride: number): BinWriter {
  const { values } = column;
  if ('categories' in binning) {
    const bins = indexCategories(column, binning.categories).map((index) => binning.bins[index] ?? 0);
    return (bytes, start, count) => {
      for (let i = 0; i < count; i++) {
        const code = values[start + i]!;
        bytes[i * stride] = Number.isNaN(code) ? 0 : bins[code]!;
      }
    };
  }
  // With -Infinity as the first edge, a search without branches counts every number from 1 and NaN as 0.
  const edges = new Float32Array(256).fill(Infinity);
  edges.set([-Infinity, ...binning.edges]);
  return (bytes, start, count) => {
    for (let i = 0; i < count; i++) {
      const value = values[start + i]!;
      let bin = 0;
      for (let step = 128; step > 0; step >>= 1) bin += step & -Number(edges[bin + step - 1]! < value);
      bytes[i * stride] = bin;
    }
  };
}
