// Turns features into the terms of a linear model: a number is one term, and text a 0/1 term for each value.
import { blocksOf, countRows, type Range } from '../cells.js';
import { categoriesIn, type Column, type Dataset, indexCategories } from '../dataset.js';
import type { Shape } from '../learner.js';
import { medianOf } from './median.js';

/** A null number counts as `median`. Null text, like text that is not listed, has all its terms 0. */
export type Encoding = { median: number } | { categories: string[] };

/** Shared among the text features. The Gram matrix has the square of this many cells: 128 MiB. */
const MAX_CATEGORY_TERMS = 4096;

export function learnEncodings({ columns, target }: Dataset, rows: Range[]): Encoding[] {
  const maxCategories = Math.ceil(MAX_CATEGORY_TERMS / columns.filter(({ type }) => type === 'text').length);
  return columns.map((column) => {
    if (column.type !== 'text') return { median: medianOf(column.values, rows) };
    const commonest = categoriesIn(column, target, rows).sort((a, b) => b.rows - a.rows);
    return { categories: commonest.slice(0, maxCategories).map(({ name }) => name) };
  });
}

export function countTerms(encoding: Encoding): number {
  return 'median' in encoding ? 1 : encoding.categories.length;
}

export function mostTerms({ features, categories }: Shape): number {
  const maxCategories = Math.ceil(MAX_CATEGORY_TERMS / categories.length);
  return categories.reduce(
    (sum, count) => sum + Math.min(count, maxCategories),
    features - categories.length,
  );
}

/** A block of one feature's rows. Each row has at most one term that is not 0: its index, and its value. */
export interface TermBlock {
  terms: Int32Array;
  values: Float64Array;
}

export const BLOCK_ROWS = 1024;

/**
 * Visits the rows in blocks, which are reused between visits. Numbers come less their median, which makes a null 0
 * and keeps sums of squares exact enough where a feature's offset dwarfs its spread.
 */
export function forEachBlock(
  encodings: Encoding[],
  columns: Column[],
  ranges: Range[],
  visit: (blocks: TermBlock[], start: number, count: number) => void,
): void {
  const size = Math.min(BLOCK_ROWS, countRows(ranges));
  let nextTerm = 0;
  const features = encodings.map((encoding, feature) => {
    const column = columns[feature]!;
    const firstTerm = nextTerm;
    nextTerm += countTerms(encoding);
    const indexes = 'categories' in encoding ? indexCategories(column, encoding.categories) : undefined;
    const median = 'median' in encoding ? encoding.median : 0;
    const terms = new Int32Array(size).fill(firstTerm);
    return { source: column.values, firstTerm, indexes, median, terms, values: new Float64Array(size) };
  });

  for (const { start, end } of blocksOf(ranges, BLOCK_ROWS)) {
    for (const feature of features) {
      const { source, firstTerm, indexes, median } = feature;
      const own = source.subarray(start, end);
      if (indexes) encodeText(own, indexes, firstTerm, feature);
      else encodeNumbers(own, median, feature.values);
    }
    visit(features, start, end - start);
  }
}

function encodeNumbers(source: Float32Array, median: number, values: Float64Array): void {
  for (let i = 0; i < source.length; i++) values[i] = Number.isNaN(source[i]) ? 0 : source[i]! - median;
}

function encodeText(
  codes: Float32Array,
  indexes: Int32Array,
  firstTerm: number,
  { terms, values }: TermBlock,
): void {
  for (let i = 0; i < codes.length; i++) {
    const index = Number.isNaN(codes[i]) ? -1 : indexes[codes[i]!]!;
    terms[i] = firstTerm + Math.max(index, 0);
    values[i] = Number(index >= 0);
  }
}
