// Tunes and fits one kind of model, and keeps each finished step.
import { loadCheckpoint, saveCheckpoint } from './checkpoints.js';
import { sha256 } from './container.js';
import type { Dataset } from './dataset.js';
import type { Search } from './grid.js';
import type { Job, Problem } from './learner.js';
import { mean } from './metrics.js';
import { learnerOf, type Params } from './model.js';
import type { Prepared } from './prepare.js';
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
  prepared: Prepared;
  problem: Problem;
  job: Omit<Job, 'data'>;
  openData(): Promise<Dataset>;
}

interface Result<Value> {
  value: Value;
  seconds: number;
}

/** Ends the key of a checkpoint that holds a whole trial or fit, and so is worth keeping for later runs. */
export const RESULT_SUFFIX = '.result';

/** Raise it with any change to what a learner makes of given rows, so that older results go unused. */
const RESULTS_VERSION = 4;

export async function tune(bench: Bench, search: Search): Promise<Tuned> {
  const { kind, grid } = search;
  const byFold: Result<number[]>[] = [];
  for (const fold of bench.prepared.folds) byFold.push(await validateFold(bench, search, fold));
  const trials = grid.map((params, setting) => {
    const foldScores = byFold.map(({ value }) => value[setting]!);
    return { params, foldScores, score: byFold.length > 0 ? mean(foldScores) : undefined };
  });

  const winner = lowest(trials, (trial) => trial.score);
  const rows = [{ start: 0, end: bench.prepared.train.rows }];
  const fit = await once(bench, { kind, grid: [winner.params] }, undefined, (job) =>
    learnerOf(kind).fit(job, rows, winner.params),
  );
  return { trials, winner, fitted: fit.value, seconds: secondsOf([...byFold, fit]), isReused: fit.isReused };
}

/** Each setting's score. */
export async function validateFold(
  bench: Bench,
  { kind, grid }: Search,
  fold: Fold,
): Promise<Result<number[]>> {
  const learner = learnerOf(kind);
  const results: Result<number[]>[] = [];
  for (const settings of learner.separateTrials ? grid.map((params) => [params]) : [grid])
    results.push(
      await once(bench, { kind, grid: settings }, fold, (job) => learner.validate(job, fold, settings)),
    );
  const losses = results.flatMap(({ value }) => value);
  return {
    value: bench.problem === 'regression' ? losses.map(Math.sqrt) : losses,
    seconds: secondsOf(results),
  };
}

async function once<Value>(
  bench: Bench,
  { kind, grid }: Search,
  fold: Fold | undefined,
  work: (job: Job) => Value | Promise<Value>,
): Promise<Result<Value> & { isReused: boolean }> {
  const { job, prepared } = bench;
  const { checkpoints, seed } = job;
  const recipe = JSON.stringify([RESULTS_VERSION, prepared.id, seed, kind, grid, fold]);
  const key = sha256(recipe).toString('hex', 0, 16) + RESULT_SUFFIX;
  const saved = checkpoints && (await loadCheckpoint<Result<Value>>(checkpoints, key));
  if (saved) {
    for (let tree = learnerOf(kind).countTrees(grid); tree > 0; tree--) job.onTree('checkpoint');
    return { ...saved, isReused: true };
  }
  const data = await bench.openData();
  const started = performance.now();
  const result = { value: await work({ ...job, data }), seconds: (performance.now() - started) / 1000 };
  if (checkpoints) await saveCheckpoint(checkpoints, key, result);
  return { ...result, isReused: false };
}

function secondsOf(results: Result<unknown>[]): number {
  return results.reduce((sum, { seconds }) => sum + seconds, 0);
}

/** The first of the lowest. */
export function lowest<T>(items: T[], scoreOf: (item: T) => number | undefined): T {
  return items.reduce((best, item) =>
    (scoreOf(item) ?? Infinity) < (scoreOf(best) ?? Infinity) ? item : best,
  );
}
