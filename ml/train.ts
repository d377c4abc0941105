// Split, tune, fit, save, evaluate.
import type { Checkpoints } from './checkpoints.js';
import { sha256 } from './container.js';
import { countRows, type Dataset } from './dataset.js';
import { ModelError } from './errors.js';
import type { Job } from './learner.js';
import { mean, scoreRegression, type Scores } from './metrics.js';
import {
  learnerOf,
  type Model,
  type ModelKind,
  modelFromBytes,
  modelToBytes,
  type Params,
  predict,
} from './model.js';
import { type Fold, type Split, splitRows, type Test, type Validation } from './split.js';

/** For each param, one value or a list of values to try. */
export type Grid = Record<string, number | number[] | undefined>;

export interface Progress {
  done: number;
  total: number;
  /** How many of the trees done were taken from checkpoints. */
  restored: number;
}

export interface TrainOptions {
  target: string;
  models: Partial<Record<ModelKind, Grid>>;
  test: Test;
  /** By default three folds if there is a choice to make, and otherwise none. */
  validate?: Validation;
  seed: number;
  threads: number;
  /** The most test rows whose predictions are kept. */
  sampleRows: number;
  checkpoints?: Checkpoints;
  saveModel?(sha256: string, bytes: Uint8Array): Promise<void>;
  onProgress?(trees: Progress): void;
}

export interface Trial {
  params: Params;
  /** The RMSE on each fold, and their mean. */
  foldScores: number[];
  score?: number;
}

export interface Trained {
  model: Model;
  sha256: string;
  trials: Trial[];
  winner: Trial;
  /** For binning, search and fit. */
  seconds: number;
  scores?: Scores;
  /** For the rows of `Training.sample`. */
  predictions: Float64Array;
}

export interface Training {
  models: Trained[];
  best: Trained;
  /** The scores of always predicting the training rows' mean. */
  baseline?: Scores;
  trainRows: number;
  testRows: number;
  /** A seeded sample of the test rows, as their positions in the order that they were read. */
  sample: Uint32Array;
}

/** Takes `data` over, and leaves its rows in another order. */
export async function train(data: Dataset, options: TrainOptions): Promise<Training> {
  if (data.target.length === 0) throw new ModelError('There are no rows to train on');
  const { seed, threads, checkpoints } = options;
  const searches = Object.entries(options.models).map(([kind, grid]) => ({
    kind: kind as ModelKind,
    grid: expandGrid(learnerOf(kind as ModelKind).defaults(data.columns.length, 'regression'), grid),
  }));
  const hasChoice = searches.flatMap(({ grid }) => grid).length > 1;
  const split = splitRows(
    data,
    options.test,
    options.validate ?? (hasChoice ? { folds: 3 } : undefined),
    seed,
  );
  const sample = sampleOf(split, options.sampleRows);
  const actual = data.target.subarray(split.test.start);

  // Until a search has its winner, the refit is reckoned at the largest setting.
  const largestRefit = ({ kind, grid }: Search): number =>
    Math.max(...grid.map((params) => learnerOf(kind).countTrees([params])));
  const progress: Progress = { done: 0, total: 0, restored: 0 };
  for (const search of searches) {
    progress.total +=
      learnerOf(search.kind).countTrees(search.grid) * split.folds.length + largestRefit(search);
  }
  if (progress.total > 0) options.onProgress?.({ ...progress });
  const onTree: Job['onTree'] = (source) => {
    progress.done++;
    if (source === 'checkpoint') progress.restored++;
    options.onProgress?.({ ...progress });
  };
  const job: Job = { data, seed, threads, checkpoints, onTree };

  const models: Trained[] = [];
  for (const search of searches) {
    const started = performance.now();
    const learner = learnerOf(search.kind);
    const trials = await runTrials(job, search, split.folds);
    const winner = lowest(trials, (trial) => trial.score);
    progress.total -= largestRefit(search) - learner.countTrees([winner.params]);
    const fitted = await learner.fit(job, [split.train], winner.params);
    const seconds = (performance.now() - started) / 1000;

    const features = data.columns.map(({ name, type }) => ({ name, type }));
    const bytes = modelToBytes({
      kind: search.kind,
      params: winner.params,
      target: options.target,
      features,
      fitted,
    });
    const digest = sha256(bytes).toString('hex');
    await options.saveModel?.(digest, bytes);

    // The scores are those of the saved bytes, not of what made them.
    const model = modelFromBytes(bytes);
    const predicted = predict(model, data.columns, split.test);
    const scores = actual.length > 0 ? scoreRegression(actual, predicted) : undefined;
    const predictions = Float64Array.from(sample, (row) => predicted[row]!);
    models.push({ model, sha256: digest, trials, winner, seconds, scores, predictions });
  }

  return {
    models,
    best: lowest(models, ({ winner }) => winner.score),
    baseline:
      actual.length > 0 ? scoreRegression(actual, mean(data.target.subarray(0, split.train.end))) : undefined,
    trainRows: countRows([split.train]),
    testRows: actual.length,
    sample: sample.map((row) => split.testOrigins[row]!),
  };
}

interface Search {
  kind: ModelKind;
  grid: Params[];
}

/** Every combination, with params in the order of the defaults however they were written. */
function expandGrid(defaults: Params, grid: Grid): Params[] {
  return Object.entries(defaults).reduce<Params[]>(
    (settings, [name, fallback]) => {
      const values = [...new Set([grid[name] ?? fallback].flat())];
      return settings.flatMap((params) => values.map((value) => ({ ...params, [name]: value })));
    },
    [{}],
  );
}

async function runTrials(job: Job, { kind, grid }: Search, folds: Fold[]): Promise<Trial[]> {
  const byFold: number[][] = [];
  for (const fold of folds) byFold.push(await learnerOf(kind).validate(job, fold, grid));
  return grid.map((params, setting) => {
    const foldScores = byFold.map((errors) => Math.sqrt(errors[setting]!));
    return { params, foldScores, score: folds.length > 0 ? mean(foldScores) : undefined };
  });
}

/** The first of the lowest. */
function lowest<T>(items: T[], scoreOf: (item: T) => number | undefined): T {
  return items.reduce((best, item) =>
    (scoreOf(item) ?? Infinity) < (scoreOf(best) ?? Infinity) ? item : best,
  );
}

/** Test rows are shuffled, or in time order, so an even spread of them is a fair sample. */
function sampleOf({ test }: Split, limit: number): Uint32Array {
  const rows = countRows([test]);
  const length = Math.min(rows, limit);
  return Uint32Array.from({ length }, (_, index) => Math.floor((index * rows) / length));
}
