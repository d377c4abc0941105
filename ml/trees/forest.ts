import { loadCheckpoint, saveCheckpoint } from '../checkpoints.js';
import type { Range } from '../cells.js';
import { type Job, type Learner, toShares } from '../learner.js';
import { shuffle } from '../random.js';
import type { Fold } from '../split.js';
import { inThreads } from '../threads.js';
import { learnBinnings } from './bins.js';
import { checkpointKey } from './checkpoint-key.js';
import { countScores, type Ensemble, ensembleImportance, predictEnsemble } from './ensemble.js';
import { checkMaxFeatures } from './feature-draw.js';
import { type Growth, treeGrower } from './grow.js';
import { forestMemory } from './memory.js';
import { type PackedRows, packForThreads } from './packed-rows.js';
import { predictAll } from './predict-all.js';
import { familiesOf, scorePrefixes } from './score.js';
import type { GrownTree } from './tree.js';

export interface TreeParams {
  max_depth: number;
  min_leaf: number;
  max_bins: number;
}

export interface ForestParams extends TreeParams {
  trees: number;
  max_features: number;
}

export const randomForest: Learner<ForestParams, Ensemble> = {
  solves: ['regression', 'classification'],
  sharesFit: true,
  defaults: (features) => ({
    trees: 50,
    max_depth: 15,
    min_leaf: 1,
    max_bins: 255,
    max_features: Math.ceil(features / 3),
  }),
  memory: forestMemory,
  countTrees: (grid) =>
    familiesOf(grid, ['trees', 'max_depth']).reduce((count, { largest }) => count + largest.trees, 0),
  validate: (job, fold, grid) => validateForests(job, fold, grid, true),
  fit: (job, rows, params) => growForest(job, rows, params, true),
  predict: predictEnsemble,
  predictAll,
  importance: ensembleImportance,
};

/** A forest of one tree, which sees every row and feature. */
export const decisionTree: Learner<TreeParams, Ensemble> = {
  solves: ['regression', 'classification'],
  defaults: () => ({ max_depth: 10, min_leaf: 1, max_bins: 255 }),
  memory: (shape, grid, threads) =>
    forestMemory(
      shape,
      grid.map((params) => asForest(params, shape.features)),
      threads,
      1,
    ),
  countTrees: (grid) => familiesOf(grid, ['max_depth']).length,
  validate: (job, fold, grid) =>
    validateForests(
      job,
      fold,
      grid.map((params) => asForest(params, job.data.columns.length)),
      false,
    ),
  fit: (job, rows, params) => growForest(job, rows, asForest(params, job.data.columns.length), false),
  predict: predictEnsemble,
  predictAll,
  importance: ensembleImportance,
};

function asForest(params: TreeParams, features: number): ForestParams {
  return { ...params, trees: 1, max_features: features };
}

async function validateForests(
  job: Job,
  fold: Fold,
  grid: ForestParams[],
  bootstrap: boolean,
): Promise<number[]> {
  const losses: number[] = [];
  for (const { largest, members } of familiesOf(grid, ['trees', 'max_depth'])) {
    const forest = await growForest(job, fold.fit, largest, bootstrap);
    const prefixes = members.map(({ trees, max_depth }) => ({ trees, depth: max_depth, scale: 1 / trees }));
    const scored = await scorePrefixes(job, forest, fold.score, prefixes);
    members.forEach((params, member) => (losses[grid.indexOf(params)] = scored[member]!));
  }
  return losses;
}

async function growForest(
  job: Job,
  rows: Range[],
  params: ForestParams,
  bootstrap: boolean,
): Promise<Ensemble> {
  const { columns, classes } = job.data;
  checkMaxFeatures(params.max_features, columns.length);
  const binnings = learnBinnings(job.data, rows, params.max_bins);
  const width = countScores(classes);
  const growth = {
    seed: job.seed,
    maxDepth: params.max_depth,
    minLeaf: params.min_leaf,
    maxFeatures: params.max_features,
    bootstrap,
    width,
  };
  const grown = await growTrees(job, packForThreads(job.data, binnings, rows), growth, params.trees);

  // As in scikit-learn, every tree has an equal say in importance.
  const shares = grown.map(({ gains }) => toShares([...gains]));
  return {
    binnings,
    trees: grown.map(({ tree }) => tree),
    width,
    base: new Array<number>(width).fill(0),
    scale: 1 / params.trees,
    link: classes?.length === 2 ? 'binary' : 'identity',
    importances: toShares(
      columns.map((_, feature) => shares.reduce((sum, share) => sum + share[feature]!, 0)),
    ),
  };
}

async function growTrees(job: Job, packed: PackedRows, growth: Growth, count: number): Promise<GrownTree[]> {
  const { checkpoints, threads, hand } = job;
  const forestId = checkpointKey(packed, growth);
  const keyOf = (number: number): string => `${forestId}-${number}.tree`;

  const grown: GrownTree[] = [];
  async function restore(number: number): Promise<boolean> {
    const saved = checkpoints && (await loadCheckpoint<GrownTree>(checkpoints, keyOf(number)));
    if (!saved) return false;
    grown[number] = saved;
    job.onTree('checkpoint');
    return true;
  }

  // Each hand has an order of its own, so that two seldom grow the same tree at once.
  const numbers = Uint32Array.from({ length: count }, (_, number) => number);
  if (hand !== undefined) shuffle(numbers, hand);
  const missing: number[] = [];
  for (const number of numbers) if (!(await restore(number))) missing.push(number);
  await inThreads({
    module: import.meta.resolve('./grow.js'),
    runner: treeGrower,
    shared: { packed, growth },
    tasks: missing,
    threads,
    isDone: hand === undefined ? undefined : restore,
    async onResult(tree, index) {
      const number = missing[index]!;
      grown[number] = tree;
      if (checkpoints) await saveCheckpoint(checkpoints, keyOf(number), tree);
      job.onTree('grown');
    },
  });
  return grown;
}
