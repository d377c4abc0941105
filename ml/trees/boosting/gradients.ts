// Which way, and how far, each row's score should move. Each function gives the size of the furthest move.
import type { Shard } from './shard.js';

/** For squared error. */
export function findResiduals({ targets, gradients }: Shard, base: number, sums: Float64Array): number {
  let furthest = 0;
  for (let row = 0; row < targets.length; row++) {
    const size = Math.abs((gradients[row] = targets[row]! - base - sums[row]!));
    if (size > furthest) furthest = size;
  }
  return furthest;
}

/** For log loss, and the score of one class. */
export function findClassGradients(
  { targets, gradients, hessians }: Shard,
  probabilities: Float64Array,
  label: number,
): number {
  const classes = probabilities.length / targets.length;
  let furthest = 0;
  for (let row = 0; row < targets.length; row++) {
    const probability = probabilities[row * classes + label]!;
    const size = Math.abs((gradients[row] = Number(targets[row] === label) - probability));
    hessians[row] = probability * (1 - probability);
    if (size > furthest) furthest = size;
  }
  return furthest;
}
