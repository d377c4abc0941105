// Turns batches of numbers and texts into columns.
import type { Cells, Numbers } from './cells.js';
import { type Column, compareText, type Dataset, type Feature, recode } from './dataset.js';
import { ModelError } from './errors.js';
import { type Draft, type Kind, startDraft } from './row-files.js';

/** Numbers and booleans (as 0 and 1) have NaN for null. */
export type Values = ArrayLike<number> | ArrayLike<string | null>;

export interface Batch {
  features: Values[];
  target: Values;
  splitKey?: ArrayLike<number>;
}

export interface Source {
  features: Feature[];
  /** In all the batches. */
  rows: number;
  batches: AsyncIterable<Batch> | Iterable<Batch>;
  hasClasses?: boolean;
  hasSplitKey?: boolean;
}

/** Float32 counts exactly up to here. */
const MAX_CATEGORIES = 2 ** 24;

/** Its files are in `folder` until it is closed. */
export async function readDataset(source: Source, folder: string): Promise<Dataset> {
  const { features, rows, batches, hasClasses, hasSplitKey } = source;
  const drafts: Cells<Numbers>[] = [];
  function gather<Block extends Numbers>(kind: Kind<Block>, coder: Coder): Gatherer<Block> {
    const draft = startDraft(folder, kind, rows);
    drafts.push(draft.cells);
    return gatherer(draft, kind, coder);
  }
  try {
    const columns = features.map((feature) => gather(Float32Array, coderOf(feature)));
    const target = gather(Float64Array, hasClasses ? textCoder('target') : targetCoder);
    const splitKey = hasSplitKey ? gather(Float64Array, keyCoder) : undefined;
    let read = 0;
    for await (const batch of batches) {
      columns.forEach((column, index) => column.add(batch.features[index]!));
      target.add(batch.target);
      splitKey?.add(batch.splitKey!);
      read += batch.target.length;
    }
    if (read !== rows) throw new Error(`Expected ${rows} rows, but read ${read}`);
    const labels = target.finish();
    return {
      columns: features.map((feature, index) => ({ ...feature, ...columns[index]!.finish() })),
      target: labels.values,
      classes: hasClasses ? labels.categories : undefined,
      splitKey: splitKey?.finish().values,
    };
  } catch (error) {
    for (const cells of drafts) cells.close!();
    throw error;
  }
}

/** The columns of one batch, for a model to predict from. */
export function toColumns(features: Feature[], batch: Values[]): Column[] {
  return features.map((feature, index) => {
    const { encode, categories } = coderOf(feature);
    const values = new Float32Array(batch[index]!.length);
    encode(batch[index]!, values);
    return { ...feature, values, categories };
  });
}

interface Gatherer<Block extends Numbers> {
  add(batch: Values): void;
  finish(): { values: Cells<Block>; categories: string[] };
}

function gatherer<Block extends Numbers>(
  { append, cells }: Draft<Block>,
  kind: Kind<Block>,
  { encode, categories }: Coder,
): Gatherer<Block> {
  let buffer = new kind(0);
  return {
    add(batch) {
      if (buffer.length < batch.length) buffer = new kind(batch.length);
      const block = buffer.subarray(0, batch.length) as Block;
      encode(batch, block);
      append(block);
    },
    // Codes were given as texts arrived, and must come to depend on the texts alone.
    finish() {
      if (categories.length < 2) return { values: cells, categories };
      const sorted = categories.toSorted(compareText);
      const codeOf = new Map(sorted.map((name, code) => [name, code]));
      const codes = categories.map((name) => codeOf.get(name)!);
      const subarray = (start: number, end: number): Block => recode(cells.subarray(start, end), codes);
      return { values: { ...cells, subarray }, categories: sorted };
    },
  };
}

interface Coder {
  encode: (batch: Values, values: Numbers) => void;
  /** The texts so far, in the order of their codes. */
  categories: string[];
}

function coderOf({ name, type }: Feature): Coder {
  return type === 'text' ? textCoder(name) : numberCoder(name);
}

const keyCoder: Coder = { categories: [], encode: (batch, values) => values.set(batch as ArrayLike<number>) };

const targetCoder: Coder = {
  categories: [],
  encode(batch, values) {
    values.set(batch as ArrayLike<number>);
    for (let i = 0; i < values.length; i++)
      if (!Number.isFinite(Math.fround(values[i]!))) throw outOfRange('The target', values[i]);
  },
};

function numberCoder(name: string): Coder {
  return {
    categories: [],
    encode(batch, values) {
      values.set(batch as ArrayLike<number>);
      for (let i = 0; i < values.length; i++) {
        const value = values[i]!;
        if (Math.abs(value) === Infinity) throw outOfRange(`Feature "${name}"`, batch[i]);
        // Rows are hashed by their bits, so zero and NaN must each have one spelling.
        values[i] = Number.isNaN(value) ? NaN : value + 0;
      }
    },
  };
}

function textCoder(name: string): Coder {
  const categories: string[] = [];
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
  return {
    categories,
    encode(batch, values) {
      for (let i = 0; i < values.length; i++) {
        const text = batch[i] as string | null;
        values[i] = text === null ? NaN : codeOf(text);
      }
    },
  };
}

function outOfRange(subject: string, value: unknown): ModelError {
  return new ModelError(`${subject} has the value ${String(value)}, which no model can use: make it null`);
}
