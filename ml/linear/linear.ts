import { type Column, countRows, type Dataset, type Range } from '../dataset.js';
import { type Learner, toShares } from '../learner.js';
import { type Encoding, forEachBlock, learnEncodings, mostTerms, type TermBlock } from './design.js';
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

  memory: (shape) => 8 * mostTerms(shape) ** 2,

  countTrees: () => 0,

  validate({ data }, { fit, score }, grid) {
    const models = fitGrid(data, fit, grid);
    const errors = grid.map(() => 0);
    forEachBlock(models[0]!.encodings, data.columns, [score], (blocks, start, count) => {
      const predictions = new Float64Array(count);
      const actual = data.target.subarray(start, start + count);
      models.forEach((model, setting) => {
        predictBlock(model, blocks, predictions);
        let sum = 0;
        for (let i = 0; i < count; i++) {
          const error = predictions[i]! - actual[i]!;
          sum += error * error;
        }
        errors[setting]! += sum;
      });
    });
    return errors.map((error) => error / countRows([score]));
  },

  fit: ({ data }, rows, params) => fitGrid(data, rows, [params])[0]!,

  predict(model: Linear, columns: Column[], rows: Range) {
    const predictions = new Float64Array(countRows([rows]));
    forEachBlock(model.encodings, columns, [rows], (blocks, start, count) => {
      predictBlock(model, blocks, predictions.subarray(start - rows.start, start - rows.start + count));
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

function predictBlock(
  { encodings, base, coefficients }: Linear,
  blocks: TermBlock[],
  predictions: Float64Array,
): void {
  addTerms(encodings, blocks, coefficients, predictions.fill(base));
}
