import { blocksOf, type Cells, type Numbers, type Range } from './cells.js';

export interface Feature {
  name: string;
  type: 'number' | 'boolean' | 'text';
}

/** A feature's values at float32 precision, NaN for null. Text is held as indexes into `categories`, which a dataset has sorted. */
export interface Column extends Feature {
  values: Cells;
  categories: string[];
}

export interface Dataset {
  columns: Column[];
  /** A number or, with `classes`, an index into them (in a test row, perhaps beyond). All 0 where there is no target. */
  target: Cells<Float64Array>;
  /** The values of a boolean or text target, sorted. A boolean's are `false` and `true`. */
  classes?: string[];
  /** Present when the data decides the split: a row's time, or 1 for a test row and 0 for any other. */
  splitKey?: Cells<Float64Array>;
}

export function closeRows({ columns, target, splitKey }: Dataset): void {
  for (const cells of [target, splitKey, ...columns.map(({ values }) => values)]) cells?.close?.();
}

/** In place. */
export function recode<Block extends Numbers>(values: Block, codes: number[]): Block {
  for (let row = 0; row < values.length; row++)
    if (!Number.isNaN(values[row])) values[row] = codes[values[row]!]!;
  return values;
}

/** Orders text by code unit, so that no locale can change a model. */
export function compareText(a: string, b: string): number {
  return a < b ? -1 : a > b ? 1 : 0;
}

export interface Category {
  name: string;
  rows: number;
  meanTarget: number;
}

/** The values that a text column takes within `ranges`, by name. */
export function categoriesIn(
  { values, categories }: Column,
  target: Dataset['target'],
  ranges: Range[],
): Category[] {
  const rows = new Float64Array(categories.length);
  const sums = new Float64Array(categories.length);
  for (const { start, end } of blocksOf(ranges)) {
    const [codes, targets] = [values.subarray(start, end), target.subarray(start, end)];
    for (let row = 0; row < codes.length; row++) {
      const code = codes[row]!;
      if (Number.isNaN(code)) continue;
      rows[code]!++;
      sums[code]! += targets[row]!;
    }
  }
  return categories
    .map((name, code) => ({ name, rows: rows[code]!, meanTarget: sums[code]! / rows[code]! }))
    .filter((category) => category.rows > 0)
    .sort((a, b) => compareText(a.name, b.name));
}

/** A model looks its categories up for every batch, be it of one row. */
const indexesOf = new WeakMap<string[], Map<string, number>>();

/** For each of a column's category codes, its index in `known`, or -1. */
export function indexCategories({ categories }: Column, known: string[]): Int32Array {
  const indexes = indexesOf.get(known) ?? new Map(known.map((name, index) => [name, index]));
  indexesOf.set(known, indexes);
  return Int32Array.from(categories, (name) => indexes.get(name) ?? -1);
}
