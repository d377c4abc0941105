import { countRows, type Range } from '../cells.js';
import type { Dataset } from '../dataset.js';
import { type Learner, toShares } from '../learner.js';
import { logLoss } from '../metrics.js';
import {
  BLOCK_ROWS,
  type Encoding,
  forEachBlock,
  learnEncodings,
  mostTerms,
  type TermBlock,
} from './design.js';
import { HISTORY, minimise } from './minimise.js';
import { dot, type LinearParams } from './solve.js';
import { addTerms, type Moments, momentsOf, termsOf, weighTerms } from './terms.js';

/** A linear score: `base` plus each term times its coefficient, in the data's own units. */
interface Score {
  base: number;
  coefficients: Float64Array;
}

export interface Logistic {
  encodings: Encoding[];
  /** One for each class, of which the probabilities are the softmax. Two classes have one: the log-odds of the second. */
  scores: Score[];
  importances: number[];
  /** Set if it stopped at `max_iter` while it could still improve. */
  isCutShort?: true;
}

export const logistic: Learner<LinearParams, Logistic> = {
  solves: ['classification'],
  separateTrials: true,

  // Some penalty keeps the coefficients finite where the classes can be told apart without fault.
  defaults: () => ({ reg: 0.0001, l1_ratio: 0, max_iter: 1000 }),

  memory: (shape) => 8 * shape.classes * (mostTerms(shape) * (4 * HISTORY) + BLOCK_ROWS),

  countTrees: () => 0,

  validate: ({ data }, { fit, score }, grid) =>
    grid.map((params) => lossOf(fitLogistic(data, fit, params), data, [score])),

  fit: ({ data }, rows, params) => fitLogistic(data, rows, params),

  caution: ({ isCutShort }, { max_iter }) =>
    isCutShort && `stopped at max_iter=${max_iter} before it had settled. Raise max_iter or reg.`,

  predict(model, columns, rows) {
    const classes = countClasses(model);
    const probabilities = new Float64Array(countRows([rows]) * classes);
    const classify = classifier(model);
    forEachBlock(model.encodings, columns, [rows], (blocks, start, count) => {
      classify(blocks, count).forEach((own, index) => {
        for (let i = 0; i < count; i++) probabilities[(start - rows.start + i) * classes + index] = own[i]!;
      });
    });
    return probabilities;
  },

  importance: ({ encodings, scores, importances }) =>
    termsOf(encodings).map(({ start }, feature) => ({
      importance: importances[feature]!,
      ...(scores.length === 1 &&
        'median' in encodings[feature]! && { coefficient: scores[0]!.coefficients[start]! }),
    })),
};

type Scorer = Pick<Logistic, 'encodings' | 'scores'>;

const countClasses = ({ scores }: Scorer): number => Math.max(2, scores.length);

/** Gives a function from a block of rows to each class's probabilities, in arrays that it reuses. */
function classifier(model: Scorer): (blocks: TermBlock[], count: number) => Float64Array[] {
  const buffers = Array.from({ length: countClasses(model) }, () => new Float64Array(BLOCK_ROWS));
  return (blocks, count) => {
    const byClass = buffers.map((buffer) => buffer.subarray(0, count));
    byClass.slice(-model.scores.length).forEach((sums, index) => {
      const { base, coefficients } = model.scores[index]!;
      addTerms(model.encodings, blocks, coefficients, sums.fill(base));
    });
    if (model.scores.length === 1) sigmoid(byClass[0]!, byClass[1]!);
    else softmax(byClass, count);
    return byClass;
  };
}

function sigmoid(first: Float64Array, second: Float64Array): void {
  for (let i = 0; i < second.length; i++) {
    const odds = Math.exp(Math.min(second[i]!, 700));
    first[i] = 1 / (1 + odds);
    second[i] = odds / (1 + odds);
  }
}

function softmax(byClass: Float64Array[], count: number): void {
  const [highest, totals] = [new Float64Array(count).fill(-Infinity), new Float64Array(count)];
  for (const own of byClass) for (let i = 0; i < count; i++) highest[i] = Math.max(highest[i]!, own[i]!);
  for (const own of byClass)
    for (let i = 0; i < count; i++) totals[i]! += own[i] = Math.exp(own[i]! - highest[i]!);
  for (const own of byClass) for (let i = 0; i < count; i++) own[i]! /= totals[i]!;
}

/** The mean log loss. With `slopes` it is not clipped, and its sum's gradient is added to them. */
function lossOf(model: Scorer, { columns, target }: Dataset, rows: Range[], slopes?: Score[]): number {
  const classify = classifier(model);
  let loss = 0;
  forEachBlock(model.encodings, columns, rows, (blocks, start, count) => {
    const byClass = classify(blocks, count);
    const labels = target.subarray(start, start + count);
    let blockLoss = 0;
    for (let i = 0; i < count; i++) {
      const own = byClass[labels[i]! | 0]!;
      blockLoss += slopes ? -Math.log(own[i]!) : logLoss(own[i]!);
      // What is left in each array is the error of its probabilities.
      own[i]! -= 1;
    }
    loss += blockLoss;
    slopes?.forEach((slope, index) => {
      const errors = byClass.at(index - slopes.length)!;
      let sum = 0;
      for (let i = 0; i < count; i++) sum += errors[i]!;
      slope.base += sum;
      weighTerms(model.encodings, blocks, errors, slope.coefficients);
    });
  });
  return loss / countRows(rows);
}

/**
 * Minimises `mean(log loss) + reg × (l1_ratio × Σ|w| + (1 - l1_ratio) × Σw² / 2)` over the weights of standardised
 * terms. The rows are never standardised, which would make text dense: the weights are converted instead.
 */
function fitLogistic(data: Dataset, rows: Range[], { reg, l1_ratio, max_iter }: LinearParams): Logistic {
  const encodings = learnEncodings(data, rows);
  const moments = momentsOf(encodings, data.columns, rows);
  const { means } = moments;
  const scales = moments.deviations.map((deviation) => (deviation > 0 ? 1 / deviation : 0));
  const [count, l2] = [countRows(rows), reg * (1 - l1_ratio)];

  // A point holds each score's weights and then its intercept, which has no penalty.
  const stride = means.length + 1;
  const scoreCount = data.classes!.length === 2 ? 1 : data.classes!.length;
  const scoresAt = (point: Float64Array): Score[] =>
    Array.from({ length: scoreCount }, (_, index) => {
      const coefficients = scales.map((scale, term) => scale * point[index * stride + term]!);
      return { base: point[(index + 1) * stride - 1]! - dot(coefficients, means), coefficients };
    });

  function evaluate(point: Float64Array, gradient: Float64Array): number {
    const scores = scoresAt(point);
    const slopes = scores.map(() => ({ base: 0, coefficients: new Float64Array(means.length) }));
    let value = lossOf({ encodings, scores }, data, rows, slopes);
    slopes.forEach(({ base, coefficients }, index) => {
      gradient[(index + 1) * stride - 1] = base / count;
      for (let term = 0, at = index * stride; term < means.length; term++, at++) {
        gradient[at] =
          ((coefficients[term]! - base * means[term]!) * scales[term]!) / count + l2 * point[at]!;
        value += (l2 * point[at]! * point[at]!) / 2;
      }
    });
    return value;
  }

  const start = new Float64Array(scoreCount * stride);
  const l1 = start.map((_, at) => ((at + 1) % stride === 0 ? 0 : reg * l1_ratio));
  const { point, isCutShort } = minimise({ evaluate, l1 }, start, max_iter);
  const scores = scoresAt(point);
  const spreads = termsOf(encodings).map((terms) =>
    Math.sqrt(scores.reduce((sum, { coefficients }) => sum + varianceOf(coefficients, moments, terms), 0)),
  );
  return { encodings, scores, importances: toShares(spreads), ...(isCutShort && { isCutShort }) };
}

/** The variance of what one feature adds to a score. No row has two of its terms, so their products are all 0. */
function varianceOf(
  coefficients: Float64Array,
  { means, deviations }: Moments,
  { start, end }: Range,
): number {
  let [mean, square] = [0, 0];
  for (let term = start; term < end; term++) {
    mean += coefficients[term]! * means[term]!;
    square += coefficients[term]! ** 2 * (deviations[term]! ** 2 + means[term]! ** 2);
  }
  return Math.max(0, square - mean * mean);
}
