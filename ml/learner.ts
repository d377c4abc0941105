import type { Checkpoints } from './checkpoints.js';
import type { Range } from './cells.js';
import type { Column, Dataset } from './dataset.js';
import type { Fold } from './split.js';

/** What a learner works with. */
export interface Job {
  data: Dataset;
  seed: number;
  threads: number;
  checkpoints?: Checkpoints;
  /** Its number among processes that may do the same fit at the same time, with the same checkpoints. */
  hand?: number;
  /** Boosting reports each round, and as skipped those that early stopping spares it. */
  onTree(source: 'grown' | 'checkpoint' | 'skipped'): void;
}

/** What is asked of a model. A number as target means regression, a boolean or text classification, none clustering. */
export type Problem = 'regression' | 'classification' | 'clustering';

/** What is known of the rows before they are read. */
export interface Shape {
  /** The rows that are trained on. */
  rows: number;
  features: number;
  /** How many different values each text feature has. */
  categories: number[];
  /** 0 unless the target has classes. */
  classes: number;
}

export interface Importance {
  /** The feature's share of the whole: these add up to 1, unless the model uses no feature at all. */
  importance: number;
  /** The change in prediction for one unit of the feature, where the model has such a thing. */
  coefficient?: number;
}

/** One kind of model. `Fitted` is plain data (JSON and typed arrays), and is what a model file holds. */
export interface Learner<Params, Fitted> {
  solves: Problem[];
  /** Set where settings share no work. Each is then validated alone, so that a crash loses only one. */
  separateTrials?: true;
  /** Set where `fit` heeds the job's `hand`, and so is done sooner by several. */
  sharesFit?: true;
  defaults(features: number, problem: Problem): Params;
  /** The most bytes that `validate` and `fit` take. */
  memory?(shape: Shape, grid: Params[], threads: number): number;
  /** How many trees `validate` grows for this grid; `fit` grows as many as a grid of its one setting. */
  countTrees(grid: Params[]): number;
  /**
   * Each setting's loss on one fold, lower being better: the mean squared error, or for classes the mean of
   * `logLoss`. The grid comes whole so that work can be shared.
   */
  validate(job: Job, fold: Fold, grid: Params[]): Promise<number[]> | number[];
  fit(job: Job, rows: Range[], params: Params): Promise<Fitted> | Fitted;
  /** What the user should know of a fit, as words that follow the kind's name. */
  caution?(fitted: Fitted, params: Params): string | undefined;
  /** A row's value or cluster, or for classes the probability of each, row after row. */
  predict(fitted: Fitted, columns: Column[], rows: Range): Float64Array;
  /** The same numbers for every row of a dataset, where threads make that quicker. */
  predictAll?(fitted: Fitted, data: Dataset, threads: number): Promise<Float64Array>;
  importance(fitted: Fitted): Importance[];
}

export function toShares(amounts: number[]): number[] {
  const total = amounts.reduce((sum, amount) => sum + amount, 0);
  return amounts.map((amount) => (total > 0 ? amount / total : 0));
}
