// Orders and splits the rows once, and leaves them in files from which any process can train.
import { release } from './buffers.js';
import { type Cells, countRows, load, type Numbers, spreadOver } from './cells.js';
import { sha256 } from './container.js';
import { type Column, type Dataset, recode } from './dataset.js';
import { ModelError } from './errors.js';
import { priorOf } from './evaluate.js';
import { rearranging } from './rearrange.js';
import { type Kind, openValues, writeValues } from './row-files.js';
import { type Fold, splitRows, type Test, type Validation } from './split.js';

export interface PrepareOptions {
  test: Test;
  validate?: Validation;
  /** The share of the training rows that is used. By default all. */
  sample?: number;
  seed: number;
  /** Whether the training rows are scored if there is no test. Clusters have no answers to give away. */
  mayScoreItself: boolean;
  /** The most scored rows whose predictions are kept. */
  sampleRows: number;
  /** A local folder for the files. */
  folder: string;
}

export interface RowFiles {
  rows: number;
  /** The target's file, then each feature's. */
  names: string[];
}

export type Side = 'train' | 'scored';

/** Plain data. */
export interface Prepared extends Record<Side, RowFiles> {
  /** Stands for the training rows. */
  id: string;
  columns: Omit<Column, 'values'>[];
  classes?: string[];
  folds: Fold[];
  testRows: number;
  prior: Float64Array;
  /** An even spread of the scored rows, as their positions in the order that they were read. */
  sample: Float64Array;
}

/** Holds one column in memory at a time. */
export function prepare(data: Dataset, options: PrepareOptions): Prepared {
  if (data.target.length === 0) throw new ModelError('There are no rows to train on');
  const split = splitRows(data, options.test, options.validate, options.seed, options.sample);
  const testRows = countRows([split.test]);
  const scoredRange = options.mayScoreItself && testRows === 0 ? split.train : split.test;
  const sample = Float64Array.from(
    spreadOver([scoredRange], options.sampleRows),
    (row) => split.origins[row]!,
  );

  const train: RowFiles = { rows: split.train.end, names: [] };
  const scored: RowFiles = scoredRange === split.train ? train : { rows: testRows, names: [] };
  function write(values: Numbers): void {
    train.names.push(writeValues(options.folder, values.subarray(0, train.rows)));
    if (scored !== train)
      scored.names.push(writeValues(options.folder, values.subarray(scoredRange.start, scoredRange.end)));
    release(values);
  }

  return rearranging(split.origins, (rearrange) => {
    const target = rearrange(load(data.target));
    // Sums in SQL differ in their last digits from run to run, and those must not reach a model.
    for (let row = 0; row < train.rows; row++) target[row] = Math.fround(target[row]!) + 0;
    const classes = data.classes && keepClassesOf(target, data.classes, train.rows);
    const prior = priorOf(target.subarray(0, train.rows), classes);
    write(target);
    for (const { values } of data.columns) write(rearrange(load(values)));

    const columns = data.columns.map(({ values, ...column }) => column);
    const identity = [classes, columns.map(({ type, categories }) => [type, categories]), train];
    const id = sha256(JSON.stringify(identity)).toString('hex');
    return { id, columns, classes, train, scored, folds: split.folds, testRows, prior, sample };
  });
}

/** A model knows the classes of its training rows alone. Any others get the indexes after those. */
function keepClassesOf(target: Float64Array, classes: string[], trainRows: number): string[] {
  const isKnown = new Uint8Array(classes.length);
  for (let row = 0; row < trainRows; row++) isKnown[target[row]!] = 1;
  const kept = classes.filter((_, index) => isKnown[index]);
  if (kept.length < 2)
    throw new ModelError(
      `The target is "${kept[0]}" in every training row, so there are no classes to tell apart`,
    );
  let [known, unknown] = [0, kept.length];
  recode(
    target,
    classes.map((_, index) => (isKnown[index] ? known++ : unknown++)),
  );
  return kept;
}

/** Gives nothing if a file is missing or damaged. `locate` gives the local file for a name. */
export async function openPrepared(
  prepared: Prepared,
  side: Side,
  locate: (name: string) => Promise<string> | string,
): Promise<Dataset | undefined> {
  const { rows, names } = prepared[side];
  const opened: Cells<Numbers>[] = [];
  async function openNext<Block extends Numbers>(kind: Kind<Block>): Promise<Cells<Block>> {
    const name = names[opened.length]!;
    const cells = openValues(await locate(name), name, kind, rows);
    opened.push(cells);
    return cells;
  }
  try {
    const data: Dataset = { columns: [], target: await openNext(Float64Array), classes: prepared.classes };
    for (const column of prepared.columns)
      data.columns.push({ ...column, values: await openNext(Float32Array) });
    return data;
  } catch {
    for (const cells of opened) cells.close!();
    return undefined;
  }
}
