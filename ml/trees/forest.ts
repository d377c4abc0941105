import { loadCheckpoint, saveCheckpoint } from '../checkpoints.js';
import { sha256 } from '../container.js';
import { countRows, type Dataset, type Range } from '../dataset.js';
import { ModelError } from '../errors.js';
import { type Job, type Learner, toShares } from '../learner.js';
import { inThreads } from '../threads.js';
import { type Binning, learnBinnings } from './bins.js';
import { type GrownTree, type Growth, treeGrower } from './grow.js';
import { packedBytes, type PackedRows, rowPacker } from './packed-rows.js';
import { CHUNK_ROWS, chunksOf, prefixScorer } from './score.js';
import { addPredictions, type Tree } from './tree.js';

export interface ForestParams {
  trees: number;
  max_depth: number;
  min_leaf: number;
  max_bins: number;
  max_features: number;
}

export interface Forest {
  binnings: Binning[];
  trees: Tree[];
  importances: number[];
}

export const randomForest: Learner<ForestParams, Forest> = {
  solves: ['regression'],

  defaults: (features) => ({
    trees: 50,
    max_depth: 15,
    min_leaf: 1,
    max_bins: 255,
    max_features: Math.ceil(features / 3),
  }),

  countTrees: (grid) => familiesOf(grid).reduce((count, family) => count + largestOf(family).trees, 0),

  async validate(job, fold, grid) {
    const errors: number[] = [];
    for (const family of familiesOf(grid)) {
      const { binnings, trees } = await growForest(job, fold.fit, largestOf(family));
      const packed = packForThreads(job.data, binnings, [fold.score]);
      const prefixes = family.map((params) => ({ trees: params.trees, depth: params.max_depth }));
      const byChunk = await inThreads({
        module: import.meta.resolve('./score.js'),
        runner: prefixScorer,
        shared: { packed, trees, prefixes },
        tasks: chunksOf(packed.rows),
        threads: job.threads,
      });
      family.forEach((params, member) => {
        errors[grid.indexOf(params)] = byChunk.reduce((sum, chunk) => sum + chunk[member]!, 0) / packed.rows;
      });
    }
    return errors;
  },

  fit: growForest,

  predict({ binnings, trees }, columns, rows) {
    const sums = new Float64Array(countRows([rows]));
    const buffer = new ArrayBuffer(packedBytes(Math.min(sums.length, CHUNK_ROWS), columns.length));
    const pack = rowPacker(buffer, binnings, columns);
    for (const { start, end } of chunksOf(sums.length)) {
      const packed = pack([{ start: rows.start + start, end: rows.start + end }]);
      for (const tree of trees) addPredictions(tree, Infinity, packed, 0, sums.subarray(start, end));
    }
    for (let row = 0; row < sums.length; row++) sums[row]! /= trees.length;
    return sums;
  },

  importance: ({ importances }) => importances.map((importance) => ({ importance })),
};

/** Settings that differ only in tree count and depth are all prefixes of one forest. */
function familiesOf(grid: ForestParams[]): ForestParams[][] {
  const families = new Map<string, ForestParams[]>();
  for (const params of grid) {
    const key = JSON.stringify({ ...params, trees: 0, max_depth: 0 });
    families.set(key, [...(families.get(key) ?? []), params]);
  }
  return [...families.values()];
}

function largestOf(family: ForestParams[]): ForestParams {
  const largest = (key: keyof ForestParams): number => Math.max(...family.map((params) => params[key]));
  return { ...family[0]!, trees: largest('trees'), max_depth: largest('max_depth') };
}

/** Shared memory is slow to be collected, so every fold and fit of one dataset reuses the same buffer. */
const sharedBuffers = new WeakMap<Dataset, SharedArrayBuffer>();

function packForThreads(data: Dataset, binnings: Binning[], rows: Range[]): PackedRows {
  const { columns, target } = data;
  const buffer = sharedBuffers.get(data) ?? new SharedArrayBuffer(packedBytes(target.length, columns.length));
  sharedBuffers.set(data, buffer);
  return rowPacker(buffer, binnings, columns, target)(rows);
}

async function growForest(job: Job, rows: Range[], params: ForestParams): Promise<Forest> {
  const { columns } = job.data;
  if (params.max_features > columns.length) {
    throw new ModelError(
      `max_features is ${params.max_features}, but there are only ${columns.length} features`,
    );
  }
  const binnings = learnBinnings(job.data, rows, params.max_bins);
  const growth = {
    seed: job.seed,
    maxDepth: params.max_depth,
    minLeaf: params.min_leaf,
    maxFeatures: params.max_features,
  };
  const grown = await growTrees(job, packForThreads(job.data, binnings, rows), growth, params.trees);

  // As in scikit-learn, every tree has an equal say in importance.
  const shares = grown.map(({ gains }) => toShares([...gains]));
  const importances = toShares(
    columns.map((_, feature) => shares.reduce((sum, share) => sum + share[feature]!, 0)),
  );
  return { binnings, trees: grown.map(({ tree }) => tree), importances };
}

/** Raise it with any change to the trees that given rows yield, so that older checkpoints go unused. */
const ALGORITHM_VERSION = 1;

async function growTrees(job: Job, packed: PackedRows, growth: Growth, count: number): Promise<GrownTree[]> {
  const { checkpoints, threads } = job;
  const recipe = JSON.stringify([ALGORITHM_VERSION, packed.features, growth]);
  const forestId = sha256(
    recipe,
    new Uint8Array(packed.buffer, 0, packedBytes(packed.rows, packed.features)),
  ).toString('hex', 0, 16);
  const keyOf = (number: number): string => `${forestId}-${number}.tree`;

  const grown: GrownTree[] = [];
  const missing: number[] = [];
  for (let number = 0; number < count; number++) {
    const saved = checkpoints && (await loadCheckpoint<GrownTree>(checkpoints, keyOf(number)));
    if (saved) {
      grown[number] = saved;
      job.onTree('checkpoint');
    } else missing.push(number);
  }
  await inThreads({
    module: import.meta.resolve('./grow.js'),
    runner: treeGrower,
    shared: { packed, growth },
    tasks: missing,
    threads,
    async onResult(tree, index) {
      const number = missing[index]!;
      grown[number] = tree;
      if (checkpoints) await saveCheckpoint(checkpoints, keyOf(number), tree);
      job.onTree('grown');
    },
  });
  return grown;
}
