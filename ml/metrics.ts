export interface Scores {
  rmse: number;
  mae: number;
  mse: number;
  r2: number;
}

export function mean(values: ArrayLike<number>): number {
  let sum = 0;
  for (let i = 0; i < values.length; i++) sum += values[i]!;
  return sum / values.length;
}

/** As scikit-learn defines them. `predicted` is a value for each row, or one value for all. */
export function scoreRegression(actual: Float64Array, predicted: Float64Array | number): Scores {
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
