// Orders and splits the rows once, and leaves them in files from which any process can train.
import { release } from './buffers.js';
import { sha256 } from './container.js';
import { type Column, countRows, type Dataset, type Range, releaseRows, spreadOver } from './dataset.js';
import { ModelError } from './errors.js';
import { priorOf } from './evaluate.js';
import { readValues, writeValues } from './row-files.js';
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

/** Takes `data` over, and leaves it unfit for any other use. */
export function prepare(data: Dataset, options: PrepareOptions): Prepared {
  if (data.target.length === 0) throw new ModelError('There are no rows to train on');
  const split = splitRows(data, options.test, options.validate, options.seed, options.sample);
  const testRows = countRows([split.test]);
  const scored = options.mayScoreItself && testRows === 0 ? split.train : split.test;
  const write = ({ start, end }: Range): RowFiles => ({
    rows: end - start,
    names: arraysOf(data).map((values) => writeValues(options.folder, values.subarray(start, end))),
  });

  const { classes } = data;
  const columns = data.columns.map(({ values, ...column }) => column);
  const train = write(split.train);
  const identity = [classes, columns.map(({ type, categories }) => [type, categories]), train];
  const prepared = {
    id: sha256(JSON.stringify(identity)).toString('hex'),
    columns,
    classes,
    train,
    scored: scored === split.train ? train : write(scored),
    folds: split.folds,
    testRows,
    prior: priorOf({ ...data, target: data.target.subarray(0, train.rows) }),
    sample: Float64Array.from(spreadOver([scored], options.sampleRows), (row) => split.origins[row]!),
  };
  release(split.origins);
  releaseRows(data);
  return prepared;
}

/** Gives nothing if a file is missing or damaged. `locate` gives the local file for a name. */
export async function readPrepared(
  prepared: Prepared,
  side: Side,
  locate: (name: string) => Promise<string> | string,
): Promise<Dataset | undefined> {
  const { rows, names } = prepared[side];
  const data: Dataset = {
    columns: prepared.columns.map((column) => ({ ...column, values: new Float32Array(rows) })),
    target: new Float64Array(rows),
    classes: prepared.classes,
  };
  const read = async (name: string, values: ArrayBufferView): Promise<boolean> =>
    readValues(await locate(name), name, values);
  for (const [index, values] of arraysOf(data).entries()) {
    if (await read(names[index]!, values).catch(() => false)) continue;
    releaseRows(data);
    return undefined;
  }
  return data;
}

function arraysOf({ target, columns }: Dataset): (Float32Array | Float64Array)[] {
  return [target, ...columns.map(({ values }) => values)];
}
