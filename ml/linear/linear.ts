import { countRows, type Range } from '../cells.js';
import type { Column, Dataset } from '../dataset.js';
import { type Learner, toShares } from '../learner.js';
import { type Encoding, forEachBlock, learnEncodings, mostTerms } from './design.js';
import { type Gram, gramOf } from './gram.js';
import { dot, type LinearParams, solve } from './solve.js';
import { addTerms, termsOf } from './terms.js';

export interface Linear {
  encodings: Encoding[];
  /** The prediction for a row whose every feature is null. */
  base: number;
  /** One for each term, in the data's own units. */
  coefficients: Float64Array;
  importances: number[];
}

export const linear: Learner<LinearParams, Linear> = {
  solves: ['regression'],

  defaults: () => ({ reg: 0, l1_ratio: 0, max_iter: 1000 }),

  // A fold has two Gram matrices: of the rows that it fits, and of those that it scores.
  memory: (shape) => 2 * 8 * mostTerms(shape) ** 2,

  countTrees: () => 0,

  validate({ data }, { fit, score }, grid) {
    const models = fitGrid(data, fit, grid);
    const scored = gramOf(data, [score], models[0]!.encodings);
    return models.map((model) => meanSquaredError(model, scored));
  },

  fit: ({ data }, rows, params) => fitGrid(data, rows, [params])[0]!,

  predict(model: Linear, columns: Column[], rows: Range) {
    const predictions = new Float64Array(countRows([rows])).fill(model.base);
    forEachBlock(model.encodings, columns, [rows], (blocks, start, count) => {
      const own = predictions.subarray(start - rows.start, start - rows.start + count);
      addTerms(model.encodings, blocks, model.coefficients, own);
    });
    return predictions;
  },

  importance: ({ encodings, coefficients, importances }) =>
    termsOf(encodings).map(({ start }, feature) => ({
      importance: importances[feature]!,
      ...('median' in encodings[feature]! && { coefficient: coefficients[start]! }),
    })),
};

/** One pass over the rows serves every setting. */
function fitGrid(data: Dataset, rows: Range[], grid: LinearParams[]): Linear[] {
  const encodings = learnEncodings(data, rows);
  const gram = gramOf(data, rows, encodings);
  return grid.map((params) => {
    const weights = solve(gram, params);
    const coefficients = weights.map((weight, term) => (weight === 0 ? 0 : weight / gram.deviations[term]!));
    const importances = toShares(termsOf(encodings).map((terms) => spreadOf(gram, weights, terms)));
    return { encodings, base: gram.targetMean - dot(coefficients, gram.means), coefficients, importances };
  });
}

/** The standard deviation of what some terms add to the prediction. */
function spreadOf({ matrix }: Gram, weights: Float64Array, { start, end }: Range): number {
  const own = weights.subarray(start, end);
  const pulls = own.map((_, i) => dot(own, matrix.subarray((start + i) * weights.length + start)));
  return Math.sqrt(Math.max(0, dot(own, pulls)));
}

/** The errors' variance and their mean both follow from the Gram matrix of the rows. */
function meanSquaredError({ base, coefficients }: Linear, gram: Gram): number {
  const weights = coefficients.map((coefficient, term) => coefficient * gram.deviations[term]!);
  const spread = spreadOf(gram, weights, { start: 0, end: weights.length });
  const variance = gram.targetVariance - 2 * dot(weights, gram.withTarget) + spread ** 2;
  const bias = base + dot(coefficients, gram.means) - gram.targetMean;
  return Math.max(0, variance) + bias ** 2;
}
