import { release } from './buffers.js';
import type { Problem } from './learner.js';

export const METRICS = {
  regression: ['rmse', 'mae', 'mse', 'r2'],
  classification: ['accuracy', 'precision', 'recall', 'f1', 'auc', 'log_loss'],
  clustering: ['inertia', 'silhouette'],
} as const satisfies Record<Problem, string[]>;

export type Metric = (typeof METRICS)[Problem][number];
/** The metrics of one problem, but for any that the rows leave undefined. */
export type Scores = Partial<Record<Metric, number>>;

export function mean(values: ArrayLike<number>): number {
  let sum = 0;
  for (let i = 0; i < values.length; i++) sum += values[i]!;
  return sum / values.length;
}

/** As scikit-learn defines them. `predicted` is a value for each row, or one value for all. */
export function scoreRegression(
  actual: Float64Array,
  predicted: Float64Array | number,
): Record<(typeof METRICS.regression)[number], number> {
  const centre = mean(actual);
  let [squared, absolute, spread] = [0, 0, 0];
  for (let row = 0; row < actual.length; row++) {
    const error = actual[row]! - (typeof predicted === 'number' ? predicted : predicted[row]!);
    squared += error * error;
    absolute += Math.abs(error);
    const deviation = actual[row]! - centre;
    spread += deviation * deviation;
  }
  const mse = squared / actual.length;
  const r2 = spread > 0 ? 1 - squared / spread : Number(squared === 0);
  return { rmse: Math.sqrt(mse), mae: absolute / actual.length, mse, r2 };
}

/** One row's loss, given the probability that a model gave its true class. As scikit-learn clips it. */
export function logLoss(probability: number): number {
  return -Math.log(Math.min(Math.max(probability, Number.EPSILON), 1 - Number.EPSILON));
}

/** The index of a row's most probable class: the first, in a tie. */
export function likeliest(probabilities: Float64Array, row: number, classes: number): number {
  let best = 0;
  for (let index = 1; index < classes; index++) {
    if (probabilities[row * classes + index]! > probabilities[row * classes + best]!) best = index;
  }
  return best;
}

/**
 * As scikit-learn defines them: of the second class if there are two, and otherwise the plain mean over the classes
 * that occur. `predicted` has each class's probability for each row, or once for all rows. An actual class may lie
 * beyond those, and then has the probability 0.
 */
export function scoreClasses(actual: Float64Array, predicted: Float64Array, classes: number): Scores {
  const rows = actual.length;
  const stride = predicted.length === classes ? 0 : classes;
  const probability = (row: number, index: number): number =>
    index < classes ? predicted[row * stride + index]! : 0;

  const length = actual.reduce((most, index) => Math.max(most, index + 1), classes);
  const tallies = Array.from({ length }, (_, index) => ({ index, are: 0, called: 0, hits: 0 }));
  let [hits, loss] = [0, 0];
  for (let row = 0; row < rows; row++) {
    const [truth, call] = [tallies[actual[row]!]!, tallies[likeliest(predicted, stride && row, classes)]!];
    truth.are++;
    call.called++;
    truth.hits += Number(truth === call);
    hits += Number(truth === call);
    loss += logLoss(probability(row, truth.index));
  }

  const judged = length === 2 ? tallies.slice(1) : tallies.filter(({ are, called }) => are + called > 0);
  const ratio = (part: number, whole: number): number => (whole > 0 ? part / whole : 0);
  const areas = judged
    .filter(({ are }) => are > 0 && are < rows)
    .map(({ index, are }) => areaUnderRoc(actual, index, are, (row) => probability(row, index)));
  return {
    accuracy: hits / rows,
    precision: mean(judged.map((tally) => ratio(tally.hits, tally.called))),
    recall: mean(judged.map((tally) => ratio(tally.hits, tally.are))),
    f1: mean(judged.map((tally) => ratio(2 * tally.hits, tally.are + tally.called))),
    auc: areas.length > 0 ? mean(areas) : undefined,
    log_loss: loss / rows,
  };
}

/** The chance that a row of the class scores above a row of any other, with a tie counting half. */
function areaUnderRoc(
  actual: Float64Array,
  index: number,
  members: number,
  scoreOf: (row: number) => number,
): number {
  const scores = new Float64Array(actual.length);
  for (let row = 0, inside = 0, outside = members; row < actual.length; row++) {
    scores[actual[row] === index ? inside++ : outside++] = scoreOf(row);
  }
  const [own, others] = [scores.subarray(0, members).sort(), scores.subarray(members).sort()];
  let [wins, below, notAbove] = [0, 0, 0];
  for (let i = 0; i < own.length; i++) {
    while (below < others.length && others[below]! < own[i]!) below++;
    while (notAbove < others.length && others[notAbove]! <= own[i]!) notAbove++;
    wins += (below + notAbove) / 2;
  }
  const pairs = own.length * others.length;
  release(scores);
  return wins / pairs;
}
