// Tunes and fits one kind of model, and keeps each finished step.
import { bytesOf } from './buffers.js';
import { loadCheckpoint, saveCheckpoint } from './checkpoints.js';
import { sha256 } from './container.js';
import type { Dataset } from './dataset.js';
import type { Search } from './grid.js';
import type { Job, Problem } from './learner.js';
import { mean } from './metrics.js';
import { learnerOf, type Params } from './model.js';
import type { Fold } from './split.js';

export interface Trial {
  params: Params;
  /** The loss on each fold, and their mean: the RMSE, the log loss, or 1 less the silhouette. */
  foldScores: number[];
  score?: number;
}

export interface Tuned {
  trials: Trial[];
  winner: Trial;
  fitted: unknown;
  /** For binning, search and fit, whenever those were done. */
  seconds: number;
  /** Whether the fit was taken whole from earlier work. */
  isReused: boolean;
}

export interface Bench {
  job: Job;
  problem: Problem;
  folds: Fold[];
  /** Stands for the training rows. Needed only with checkpoints. */
  dataId?: string;
}

/** Ends the key of a checkpoint that holds a whole trial or fit, and so is worth keeping for later runs. */
export const RESULT_SUFFIX = '.result';

/** Raise it with any change to what a learner makes of given rows, so that older results go unused. */
const RESULTS_VERSION = 1;

export function identify({ columns, target, classes }: Dataset): string {
  const header = JSON.stringify([classes, columns.map(({ type, categories }) => [type, categories])]);
  return sha256(header, bytesOf(target), ...columns.map(({ values }) => bytesOf(values))).toString('hex');
}

export async function tune({ job, problem, folds, dataId }: Bench, { kind, grid }: Search): Promise<Tuned> {
  const { checkpoints, seed, data } = job;
  const learner = learnerOf(kind);
  let seconds = 0;

  async function once<T>(
    settings: Params[],
    fold: Fold | undefined,
    work: () => T | Promise<T>,
  ): Promise<{ value: T; isReused: boolean }> {
    const recipe = JSON.stringify([RESULTS_VERSION, dataId, seed, kind, settings, fold]);
    const key = sha256(recipe).toString('hex', 0, 16) + RESULT_SUFFIX;
    const saved = checkpoints && (await loadCheckpoint<{ value: T; seconds: number }>(checkpoints, key));
    const started = performance.now();
    const result = saved ?? { value: await work(), seconds: (performance.now() - started) / 1000 };
    if (saved) for (let tree = learner.countTrees(settings); tree > 0; tree--) job.onTree('checkpoint');
    else if (checkpoints) await saveCheckpoint(checkpoints, key, result);
    seconds += result.seconds;
    return { value: result.value, isReused: saved !== undefined };
  }

  const byFold: number[][] = [];
  for (const fold of folds) {
    const losses: number[] = [];
    for (const settings of learner.separateTrials ? grid.map((params) => [params]) : [grid]) {
      losses.push(...(await once(settings, fold, () => learner.validate(job, fold, settings))).value);
    }
    byFold.push(problem === 'regression' ? losses.map(Math.sqrt) : losses);
  }
  const trials = grid.map((params, setting) => {
    const foldScores = byFold.map((scores) => scores[setting]!);
    return { params, foldScores, score: folds.length > 0 ? mean(foldScores) : undefined };
  });

  const winner = lowest(trials, (trial) => trial.score);
  const rows = [{ start: 0, end: data.target.length }];
  const { value, isReused } = await once([winner.params], undefined, () =>
    learner.fit(job, rows, winner.params),
  );
  return { trials, winner, fitted: value, seconds, isReused };
}

/** The first of the lowest. */
export function lowest<T>(items: T[], scoreOf: (item: T) => number | undefined): T {
  return items.reduce((best, item) =>
    (scoreOf(item) ?? Infinity) < (scoreOf(best) ?? Infinity) ? item : best,
  );
}
