import { loadCheckpoint, saveCheckpoint } from '../../checkpoints.js';
import { countRows, type Range, scan, sumOf } from '../../cells.js';
import type { Dataset } from '../../dataset.js';
import { type Job, type Learner, toShares } from '../../learner.js';
import { withThreads } from '../../threads.js';
import { countBins, learnBinnings } from '../bins.js';
import { checkpointKey } from '../checkpoint-key.js';
import { countScores, type Ensemble, ensembleImportance, predictEnsemble, type Sum } from '../ensemble.js';
import { checkMaxFeatures } from '../feature-draw.js';
import type { TreeParams } from '../forest.js';
import { boostingMemory } from '../memory.js';
import { packForThreads, sliceRows } from '../packed-rows.js';
import { predictAll } from '../predict-all.js';
import { familiesOf, scorePrefixes } from '../score.js';
import type { GrownTree } from '../tree.js';
import { exchangeBytes } from './exchange.js';
import { type Boosting, roundGrower } from './grow.js';
import { layoutOf } from './histogram.js';
import { bestRounds, heldLoss, withoutHeldRows } from './stopping.js';

export interface BoostingParams extends TreeParams {
  rounds: number;
  learning_rate: number;
  subsample: number;
  max_features: number;
  /** Stops after this many rounds without improvement. 0 never stops early. */
  patience: number;
}

export const gradientBoosting: Learner<BoostingParams, Ensemble> = {
  solves: ['regression', 'classification'],
  defaults: (features) => ({
    rounds: 100,
    learning_rate: 0.1,
    max_depth: 6,
    min_leaf: 20,
    max_bins: 255,
    subsample: 1,
    max_features: features,
    patience: 0,
  }),
  memory: boostingMemory,
  countTrees: (grid) =>
    familiesOf(grid, ['rounds']).reduce((count, { largest }) => count + largest.rounds, 0),

  async validate(job, fold, grid) {
    const losses: number[] = [];
    for (const { largest, members } of familiesOf(grid, ['rounds'])) {
      const firstRounds = await boost(job, fold.fit, largest);
      const prefixes = members.map(({ rounds }) => ({
        trees: firstRounds(rounds).trees.length,
        depth: Infinity,
        scale: 1,
      }));
      const scored = await scorePrefixes(job, firstRounds(largest.rounds), fold.score, prefixes);
      members.forEach((params, member) => (losses[grid.indexOf(params)] = scored[member]!));
    }
    return losses;
  },

  fit: async (job, rows, params) => (await boost(job, rows, params))(params.rounds),
  predict: predictEnsemble,
  predictAll,
  importance: ensembleImportance,
};

/** With fewer rows each, threads lose more in waiting for each other than they gain. */
const MIN_ROWS_A_THREAD = 30_000;

/** Boosts, and gives the function that makes the model of that many rounds or fewer. */
async function boost(job: Job, rows: Range[], params: BoostingParams): Promise<(rounds: number) => Ensemble> {
  const { data, checkpoints } = job;
  const { patience } = params;
  checkMaxFeatures(params.max_features, data.columns.length);
  const learnt = patience > 0 ? withoutHeldRows(rows) : rows;
  const binnings = learnBinnings(data, learnt, params.max_bins);
  const all = packForThreads(data, binnings, rows);
  const packed = sliceRows(all, { start: 0, end: countRows(learnt) });
  const sum = firstGuess(data, learnt);
  const growth = {
    seed: job.seed,
    maxDepth: params.max_depth,
    minLeaf: params.min_leaf,
    maxFeatures: params.max_features,
    learningRate: params.learning_rate,
    subsample: params.subsample,
  };
  const id = checkpointKey(packed, { growth, sum });
  const keyOf = (round: number): string => `${id}-${round}.round`;

  const grown: GrownTree[][] = [];
  const losses: number[] = [];
  const nextLoss = heldLoss(sliceRows(all, { start: packed.rows, end: all.rows }), sum);
  const isDone = (): boolean =>
    grown.length === params.rounds || (patience > 0 && losses.length - bestRounds(losses) >= patience);
  function keep(round: GrownTree[]): void {
    grown.push(round);
    sum.trees.push(...round.map(({ tree }) => tree));
    if (patience > 0) losses.push(nextLoss());
  }

  // A round builds on all before it, so only an unbroken run of checkpoints is of use.
  while (checkpoints && !isDone()) {
    const saved = await loadCheckpoint<GrownTree[]>(checkpoints, keyOf(grown.length));
    if (!saved) break;
    keep(saved);
    job.onTree('checkpoint');
  }

  if (!isDone()) {
    const threads = Math.max(1, Math.min(job.threads, Math.floor(packed.rows / MIN_ROWS_A_THREAD)));
    const layout = layoutOf(binnings.map(countBins), data.classes ? 3 : 2);
    const exchange = new SharedArrayBuffer(exchangeBytes(threads, layout.starts.at(-1)!));
    const shared: Boosting = { packed, layout, growth, sum, exchange, threads };
    await withThreads(
      { module: import.meta.resolve('./grow.js'), runner: roundGrower, shared, threads },
      async (team) => {
        // The next round starts while the last is saved.
        let saving: Promise<void> | undefined;
        while (!isDone()) {
          const key = keyOf(grown.length);
          const [[round]] = await Promise.all([Promise.all(team.map((ask) => ask(grown.length))), saving]);
          keep(round!);
          saving = Promise.resolve(checkpoints && saveCheckpoint(checkpoints, key, round)).then(() =>
            job.onTree('grown'),
          );
        }
        await saving;
      },
    );
  }
  for (let round = grown.length; round < params.rounds; round++) job.onTree('skipped');

  return (rounds) => {
    const kept = grown.slice(0, patience > 0 ? bestRounds(losses.slice(0, rounds)) : rounds).flat();
    const gains = data.columns.map((_, feature) =>
      kept.reduce((total, { gains }) => total + gains[feature]!, 0),
    );
    return { binnings, ...sum, trees: kept.map(({ tree }) => tree), importances: toShares(gains) };
  };
}

/** Before any tree: the mean target, or how common each class is. */
function firstGuess({ target, classes }: Dataset, rows: Range[]): Sum {
  const empty = { trees: [], width: 1, scale: 1 };
  if (!classes) return { ...empty, base: [sumOf(target, rows) / countRows(rows)], link: 'identity' };
  const totals = new Float64Array(classes.length);
  scan(target, (labels) => labels.forEach((label) => totals[label]!++), rows);
  // A fold may lack a rare class altogether.
  const logs = Array.from(totals, (total) => Math.log(Math.max(total, 0.5) / countRows(rows)));
  return countScores(classes) === 1
    ? { ...empty, base: [logs[1]! - logs[0]!], link: 'logistic' }
    : { ...empty, base: logs, link: 'softmax' };
}
