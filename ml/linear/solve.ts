import type { Gram } from './gram.js';

export interface LinearParams {
  reg: number;
  l1_ratio: number;
  max_iter: number;
}

/** A solver stops once its steps are this small beside the answer. */
const TOLERANCE = 1e-10;

/**
 * The weights of the standardised terms that minimise
 * `mean(error²) / 2 + reg × (l1_ratio × Σ|w| + (1 - l1_ratio) × Σw² / 2)`.
 */
export function solve(gram: Gram, { reg, l1_ratio, max_iter }: LinearParams): Float64Array {
  const [l1, l2] = [reg * l1_ratio, reg * (1 - l1_ratio)];
  return l1 > 0 ? descendCoordinates(gram, l1, l2, max_iter) : conjugateGradients(gram, l2, max_iter);
}

function descendCoordinates(
  { matrix, withTarget }: Gram,
  l1: number,
  l2: number,
  sweeps: number,
): Float64Array {
  const size = withTarget.length;
  const weights = new Float64Array(size);
  const residual = withTarget.slice();
  for (let sweep = 0; sweep < sweeps; sweep++) {
    let [largestStep, largestWeight] = [0, 0];
    for (let term = 0; term < size; term++) {
      const variance = matrix[term * size + term]!;
      if (variance === 0) continue;
      const pull = residual[term]! + variance * weights[term]!;
      const weight = Math.abs(pull) > l1 ? (pull - Math.sign(pull) * l1) / (variance + l2) : 0;
      const step = weight - weights[term]!;
      if (step !== 0) addScaled(residual, matrix.subarray(term * size), -step);
      weights[term] = weight;
      largestStep = Math.max(largestStep, Math.abs(step));
      largestWeight = Math.max(largestWeight, Math.abs(weight));
    }
    if (largestStep <= TOLERANCE * largestWeight) break;
  }
  return weights;
}

/** Without an L1 term the problem is linear, and this solves it in few steps even when terms are correlated. */
function conjugateGradients({ matrix, withTarget }: Gram, l2: number, steps: number): Float64Array {
  const size = withTarget.length;
  const weights = new Float64Array(size);
  const residual = withTarget.slice();
  let direction = residual.slice();
  let error = dot(residual, residual);
  const goal = error * TOLERANCE ** 2;
  for (let step = 0; step < steps && error > goal; step++) {
    const product = direction.map((value, term) => dot(direction, matrix.subarray(term * size)) + l2 * value);
    const curvature = dot(direction, product);
    // Terms that repeat one another leave flat directions, along which a step would only amplify rounding error.
    if (curvature <= 1e-13 * dot(direction, direction)) break;
    addScaled(weights, direction, error / curvature);
    addScaled(residual, product, -error / curvature);
    const previous = error;
    error = dot(residual, residual);
    direction = direction.map((value, term) => residual[term]! + (error / previous) * value);
  }
  return weights;
}

export function dot(a: Float64Array, b: Float64Array): number {
  let sum = 0;
  for (let i = 0; i < a.length; i++) sum += a[i]! * b[i]!;
  return sum;
}

export function addScaled(to: Float64Array, from: Float64Array, factor: number): void {
  for (let i = 0; i < to.length; i++) to[i]! += factor * from[i]!;
}
