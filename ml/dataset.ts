import { release } from './buffers.js';
import { ModelError } from './errors.js';

export interface Feature {
  name: string;
  type: 'number' | 'boolean' | 'text';
}

/** A feature's values at float32 precision, NaN for null. Text is held as indexes into `categories`, which a dataset has sorted. */
export interface Column extends Feature {
  values: Float32Array;
  categories: string[];
}

export interface Dataset {
  columns: Column[];
  /** A number or, with `classes`, an index into them (in a test row, perhaps beyond). All 0 where there is no target. */
  target: Float64Array;
  /** The values of a boolean or text target, sorted. A boolean's are `false` and `true`. */
  classes?: string[];
  /** Present when the data decides the split: a row's time, or 1 for a test row and 0 for any other. */
  splitKey?: Float64Array;
}

/** Numbers and booleans (as 0 and 1) have NaN for null. */
export type Values = ArrayLike<number> | ArrayLike<string | null>;

export interface Batch {
  features: Values[];
  target: Values;
  splitKey?: ArrayLike<number>;
}

/** Rows from `start` up to but excluding `end`. */
export interface Range {
  start: number;
  end: number;
}

export function countRows(ranges: Range[]): number {
  return ranges.reduce((rows, { start, end }) => rows + end - start, 0);
}

export function releaseRows({ columns, target }: Dataset): void {
  release(target, ...columns.map(({ values }) => values));
}

/** Up to `limit` rows at even steps. Rows are shuffled, or in time order, so that is a fair sample. */
export function spreadOver(ranges: Range[], limit: number): Uint32Array {
  const rows = countRows(ranges);
  const length = Math.min(rows, limit);
  return Uint32Array.from({ length }, (_, index) => {
    let [skip, range] = [Math.floor((index * rows) / length), 0];
    for (; skip >= ranges[range]!.end - ranges[range]!.start; range++) skip -= countRows([ranges[range]!]);
    return ranges[range]!.start + skip;
  });
}

/** Float32 counts exactly up to here. */
const MAX_CATEGORIES = 2 ** 24;

/** Gathers batches that hold `rows` rows in all. Knowing the count spares every array from growing. */
export async function readDataset(
  features: Feature[],
  rows: number,
  batches: AsyncIterable<Batch> | Iterable<Batch>,
  targetType: 'number' | 'text' = 'number',
): Promise<Dataset> {
  const columns = features.map((feature) => ({ ...feature, values: new Float32Array(rows), categories: [] }));
  const data: Dataset = { columns, target: new Float64Array(rows) };
  const writers = columns.map((column) =>
    column.type === 'text' ? textWriter(column) : numberWriter(column),
  );
  if (targetType === 'text') data.classes = [];
  const labels = data.classes && { name: 'target', values: data.target, categories: data.classes };
  const writeTarget: Writer = labels
    ? textWriter(labels)
    : (batch, at) => data.target.set(batch as ArrayLike<number>, at);
  let offset = 0;
  for await (const batch of batches) {
    writers.forEach((write, index) => write(batch.features[index]!, offset));
    writeTarget(batch.target, offset);
    if (batch.splitKey) (data.splitKey ??= new Float64Array(rows)).set(batch.splitKey, offset);
    offset += batch.target.length;
  }
  if (offset !== rows) throw new Error(`Expected ${rows} rows, but read ${offset}`);
  for (let row = 0; row < rows; row++) {
    if (!Number.isFinite(Math.fround(data.target[row]!))) throw outOfRange('The target', data.target[row]);
  }
  for (const text of [...columns, ...(labels ? [labels] : [])]) sortCategories(text);
  return data;
}

/** The columns of one batch, for a model to predict from. */
export function toColumns(features: Feature[], batch: Values[]): Column[] {
  return features.map((feature, index) => {
    const column = { ...feature, values: new Float32Array(batch[index]!.length), categories: [] };
    (column.type === 'text' ? textWriter : numberWriter)(column)(batch[index]!, 0);
    return column;
  });
}

type Coded = Pick<Column, 'name' | 'categories'> & { values: Float32Array | Float64Array };

/** Codes are given as texts arrive, and must come to depend on the texts alone. */
function sortCategories({ values, categories }: Coded): void {
  if (categories.length < 2) return;
  const asRead = [...categories];
  const codes = new Map(categories.sort(compareText).map((name, code) => [name, code]));
  recode(
    values,
    asRead.map((name) => codes.get(name)!),
  );
}

export function recode(values: Coded['values'], codes: number[]): void {
  for (let row = 0; row < values.length; row++)
    if (!Number.isNaN(values[row])) values[row] = codes[values[row]!]!;
}

type Writer = (batch: Values, offset: number) => void;

function numberWriter({ name, values }: Column): Writer {
  return (batch, offset) => {
    values.set(batch as ArrayLike<number>, offset);
    for (let i = 0; i < batch.length; i++) {
      const value = values[offset + i]!;
      if (Math.abs(value) === Infinity) throw outOfRange(`Feature "${name}"`, batch[i]);
      // Rows are hashed by their bits, so zero and NaN must each have one spelling.
      values[offset + i] = Number.isNaN(value) ? NaN : value + 0;
    }
  };
}

function textWriter({ name, values, categories }: Coded): Writer {
  const codes = new Map<string, number>();
  const codeOf = (text: string): number => {
    const known = codes.get(text);
    if (known !== undefined) return known;
    if (codes.size === MAX_CATEGORIES) {
      throw new ModelError(`Feature "${name}" has over ${MAX_CATEGORIES} different values: group them first`);
    }
    codes.set(text, categories.length);
    return categories.push(text) - 1;
  };
  return (batch, offset) => {
    for (let i = 0; i < batch.length; i++) {
      const text = batch[i] as string | null;
      values[offset + i] = text === null ? NaN : codeOf(text);
    }
  };
}

function outOfRange(subject: string, value: unknown): ModelError {
  return new ModelError(`${subject} has the value ${String(value)}, which no model can use: make it null`);
}

/** Orders text by code unit, so that no locale can change a model. */
function compareText(a: string, b: string): number {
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
  target: Float64Array,
  ranges: Range[],
): Category[] {
  const rows = new Float64Array(categories.length);
  const sums = new Float64Array(categories.length);
  for (const { start, end } of ranges) {
    for (let row = start; row < end; row++) {
      const code = values[row]!;
      if (Number.isNaN(code)) continue;
      rows[code]!++;
      sums[code]! += target[row]!;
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
