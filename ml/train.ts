// Split, tune, fit, save, evaluate.
import { release } from './buffers.js';
import type { Checkpoints } from './checkpoints.js';
import { sha256 } from './container.js';
import { countRows, type Dataset, spreadOver } from './dataset.js';
import { ModelError } from './errors.js';
import { evaluate, type Evaluation, priorOf } from './evaluate.js';
import { type Grids, type Search, searchesOf } from './grid.js';
import type { Job, Problem } from './learner.js';
import { learnerOf, type Model, modelFromBytes, type ModelKind, modelToBytes } from './model.js';
import { identify, lowest, tune, type Tuned } from './search.js';
import { setAside } from './set-aside.js';
import { splitRows, type Test, type Validation } from './split.js';

export const DEFAULT_FOLDS = 3;

export interface Progress {
  done: number;
  total: number;
  /** How many of the trees done were taken from checkpoints. */
  restored: number;
}

export interface TrainOptions extends Pick<Model, 'target' | 'classType'> {
  /** By default, every kind that suits the target. */
  models?: Grids;
  test: Test;
  /** By default three folds if there is a choice to make, and otherwise none. */
  validate?: Validation;
  /** The share of the training rows that is used. By default all. */
  sample?: number;
  seed: number;
  threads: number;
  /** The most scored rows whose predictions are kept. */
  sampleRows: number;
  /** A local folder, in which the test rows wait while models are fitted. */
  scratch?: string;
  checkpoints?: Checkpoints;
  saveModel?(sha256: string, bytes: Uint8Array): Promise<void>;
  onSearch?(kind: ModelKind): void;
  onProgress?(trees: Progress): void;
}

interface Saved extends Omit<Tuned, 'fitted'> {
  model: Model;
  sha256: string;
}

export type Trained = Saved & Evaluation;

export interface Training extends Pick<Evaluation, 'baseline'> {
  models: Trained[];
  best: Trained;
  trainRows: number;
  testRows: number;
  /** A seeded sample of the scored rows, as their positions in the order that they were read. */
  sample: Uint32Array;
}

export function problemOf({ target, classType }: Pick<Model, 'target' | 'classType'>): Problem {
  return target === undefined ? 'clustering' : classType ? 'classification' : 'regression';
}

/** Takes `data` over, and leaves it unfit for any other use. */
export async function train(data: Dataset, options: TrainOptions): Promise<Training> {
  if (data.target.length === 0) throw new ModelError('There are no rows to train on');
  const { seed, threads, checkpoints, target } = options;
  const classType = data.classes && (options.classType ?? 'text');
  const problem = problemOf({ target, classType });
  const searches = searchesOf(options.models, problem, data.columns.length);
  const hasChoice = searches.flatMap(({ grid }) => grid).length > 1;
  const split = splitRows(
    data,
    options.test,
    options.validate ?? (hasChoice ? { folds: DEFAULT_FOLDS } : undefined),
    seed,
    options.sample,
  );
  const [trainRows, testRows] = [countRows([split.train]), countRows([split.test])];

  // Clusters have no answers to give away, so without a test they are scored on their own rows.
  const scoresItself = problem === 'clustering' && testRows === 0;
  const scored = scoresItself ? split.train : split.test;
  const positions = spreadOver([scored], options.sampleRows);
  const sample = positions.map((row) => split.origins[row]!);
  release(split.origins);
  const bringTestBack = setAside(data, trainRows, options.scratch);

  const count = treeCounter(searches, split.folds.length, (trees) => options.onProgress?.(trees));
  const job: Job = { data, seed, threads, checkpoints, onTree: count.onTree };
  const bench = { job, problem, folds: split.folds, dataId: checkpoints && identify(data) };
  const features = data.columns.map(({ name, type }) => ({ name, type }));
  const saved: Saved[] = [];
  for (const search of searches) {
    const { kind } = search;
    options.onSearch?.(kind);
    const { fitted, ...tuned } = await tune(bench, search);
    const { params } = tuned.winner;
    count.settle(search, learnerOf(kind).countTrees([params]));
    const bytes = modelToBytes({ kind, params, target, classes: data.classes, classType, features, fitted });
    const digest = sha256(bytes).toString('hex');
    await options.saveModel?.(digest, bytes);
    // The scores are those of the saved bytes, not of what made them.
    saved.push({ ...tuned, model: modelFromBytes(bytes), sha256: digest });
  }

  const prior = priorOf(data);
  const rows = scoresItself ? data : bringTestBack();
  const sampled = positions.map((row) => row - scored.start);
  const models = saved.map((each) => ({ ...each, ...evaluate(each.model, rows, prior, sampled) }));
  const best = lowest(models, ({ winner }) => winner.score);
  return { models, best, baseline: best.baseline, trainRows, testRows, sample };
}

/** Until a search is over, its refit is reckoned at its largest setting. `settle` gives the true count. */
function treeCounter(
  searches: Search[],
  folds: number,
  report: (trees: Progress) => void,
): { onTree: Job['onTree']; settle: (search: Search, refitTrees: number) => void } {
  const largestRefit = ({ kind, grid }: Search): number =>
    Math.max(...grid.map((params) => learnerOf(kind).countTrees([params])));
  const trees: Progress = { done: 0, total: 0, restored: 0 };
  for (const search of searches) {
    trees.total += learnerOf(search.kind).countTrees(search.grid) * folds + largestRefit(search);
  }
  return {
    onTree(source) {
      trees.done++;
      if (source === 'checkpoint') trees.restored++;
      report({ ...trees });
    },
    settle(search, refitTrees) {
      trees.total -= largestRefit(search) - refitTrees;
      if (refitTrees > 0) report({ ...trees });
    },
  };
}
