// Tune, fit, save, evaluate.
import type { Checkpoints } from './checkpoints.js';
import { sha256 } from './container.js';
import { spreadOver } from './cells.js';
import { closeRows, type Dataset } from './dataset.js';
import { evaluate, type Evaluation } from './evaluate.js';
import type { Search } from './grid.js';
import type { Job, Problem } from './learner.js';
import { learnerOf, type Model, modelFromBytes, type ModelKind, modelToBytes } from './model.js';
import type { Prepared, Side } from './prepare.js';
import { type Bench, lowest, tune, type Tuned, validateFold } from './search.js';

export interface Progress {
  done: number;
  total: number;
  /** How many of the trees done were taken from checkpoints. */
  restored: number;
}

export interface TrainOptions extends Pick<Model, 'target' | 'classType'> {
  prepared: Prepared;
  /** Called only for rows that are needed: none of the training rows if every fit is among the checkpoints. */
  open(side: Side): Promise<Dataset>;
  seed: number;
  threads: number;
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
}

export function problemOf({ target, classType }: Pick<Model, 'target' | 'classType'>): Problem {
  return target === undefined ? 'clustering' : classType ? 'classification' : 'regression';
}

export async function train(searches: Search[], options: TrainOptions): Promise<Training> {
  const { prepared, target, classType } = options;
  const { classes, prior, testRows } = prepared;
  const features = prepared.columns.map(({ name, type }) => ({ name, type }));
  const saved: Saved[] = [];
  await tuneEach(searches, options, undefined, async (kind, { fitted, ...tuned }) => {
    const { params } = tuned.winner;
    const bytes = modelToBytes({ kind, params, target, classes, classType, features, fitted });
    const digest = sha256(bytes).toString('hex');
    await options.saveModel?.(digest, bytes);
    // The scores are those of the saved bytes, not of what made them.
    saved.push({ ...tuned, model: modelFromBytes(bytes), sha256: digest });
  });

  const rows = await options.open('scored');
  const sampled = spreadOver([{ start: 0, end: rows.target.length }], prepared.sample.length);
  const models: Trained[] = [];
  try {
    for (const each of saved)
      models.push({ ...each, ...(await evaluate(each.model, rows, prior, sampled, options.threads)) });
  } finally {
    closeRows(rows);
  }
  const best = lowest(models, ({ winner }) => winner.score);
  return { models, best, baseline: best.baseline, trainRows: prepared.train.rows, testRows };
}

/** Leaves among the checkpoints what `train` needs of one fold of a search. */
export async function validateAhead(search: Search, fold: number, options: TrainOptions): Promise<void> {
  options.onSearch?.(search.kind);
  const { onTree } = treeCounter(learnerOf(search.kind).countTrees(search.grid), options);
  await withBench(options, { onTree }, (bench) => validateFold(bench, search, bench.prepared.folds[fold]!));
}

/** Leaves among the checkpoints all that `train` needs of a search, and tells whether it had to fit. */
export async function fitAhead(
  search: Search,
  hand: number | undefined,
  options: TrainOptions,
): Promise<boolean> {
  let hasFitted = false;
  await tuneEach([search], options, hand, (_, { isReused }) => void (hasFitted = !isReused));
  return hasFitted;
}

async function tuneEach(
  searches: Search[],
  options: TrainOptions,
  hand: number | undefined,
  onTuned: (kind: ModelKind, tuned: Tuned) => Promise<void> | void,
): Promise<void> {
  // Until a search is over, its refit is reckoned at its largest setting.
  const largestRefit = ({ kind, grid }: Search): number =>
    Math.max(...grid.map((params) => learnerOf(kind).countTrees([params])));
  const mostTrees = (search: Search): number =>
    learnerOf(search.kind).countTrees(search.grid) * options.prepared.folds.length + largestRefit(search);
  const total = searches.reduce((sum, search) => sum + mostTrees(search), 0);
  const { onTree, spare } = treeCounter(total, options);

  await withBench(options, { onTree, hand }, async (bench) => {
    for (const search of searches) {
      options.onSearch?.(search.kind);
      const tuned = await tune(bench, search);
      spare(largestRefit(search) - learnerOf(search.kind).countTrees([tuned.winner.params]));
      await onTuned(search.kind, tuned);
    }
  });
}

/** The training rows are opened when they are first asked for, and closed at the end. */
async function withBench(
  options: TrainOptions,
  extras: Pick<Job, 'onTree' | 'hand'>,
  use: (bench: Bench) => Promise<unknown>,
): Promise<void> {
  const { prepared, seed, threads, checkpoints } = options;
  let data: Dataset | undefined;
  await use({
    prepared,
    problem: problemOf(options),
    job: { seed, threads, checkpoints, ...extras },
    openData: async () => (data ??= await options.open('train')),
  }).finally(() => data && closeRows(data));
}

function treeCounter(
  total: number,
  options: TrainOptions,
): { onTree: Job['onTree']; spare: (trees: number) => void } {
  const trees: Progress = { done: 0, total, restored: 0 };
  return {
    onTree(source) {
      trees.done++;
      if (source === 'checkpoint') trees.restored++;
      options.onProgress?.({ ...trees });
    },
    spare(count) {
      trees.total -= count;
      if (count > 0) options.onProgress?.({ ...trees });
    },
  };
}
