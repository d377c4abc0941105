import { countRows, type Range, sumOf } from '../cells.js';
import type { Dataset } from '../dataset.js';
import { BLOCK_ROWS, countTerms, type Encoding, forEachBlock, type TermBlock } from './design.js';

/** All that least squares needs to know of the rows, with each term standardised to mean 0 and variance 1. */
export interface Gram {
  /** The terms' correlations, row by row. A constant term's are all 0. */
  matrix: Float64Array;
  /** Each standardised term's covariance with the target. */
  withTarget: Float64Array;
  means: Float64Array;
  deviations: Float64Array;
  targetMean: number;
  targetVariance: number;
}

export function gramOf({ columns, target }: Dataset, rows: Range[], encodings: Encoding[]): Gram {
  const size = encodings.reduce((sum, encoding) => sum + countTerms(encoding), 0);
  const count = countRows(rows);
  const matrix = new Float64Array(size * size);
  const withTarget = new Float64Array(size);
  const means = new Float64Array(size);

  const targetMean = sumOf(target, rows) / count;

  const used = encodings.flatMap((encoding, feature) => (countTerms(encoding) > 0 ? [feature] : []));
  const [buffer, ones] = [new Float64Array(BLOCK_ROWS), new Float64Array(BLOCK_ROWS).fill(1)];
  let targetSquares = 0;
  forEachBlock(encodings, columns, rows, (blocks, start, length) => {
    const centred = buffer.subarray(0, length);
    subtract(target.subarray(start, start + length), targetMean, centred);
    targetSquares += sumProducts(centred, centred, length);
    for (const a of used) {
      const isNumber = 'median' in encodings[a]!;
      const add = isNumber ? weighDense : weighSparse;
      add(means, blocks[a]!, ones, length);
      add(withTarget, blocks[a]!, centred, length);
      for (const b of used) {
        if (b > a) break;
        const areNumbers = isNumber && 'median' in encodings[b]!;
        (areNumbers ? addDense : addSparse)(matrix, size, blocks[a]!, blocks[b]!, length);
      }
    }
  });

  for (let term = 0; term < size; term++) means[term]! /= count;
  const covariance = (a: number, b: number): number => matrix[a * size + b]! / count - means[a]! * means[b]!;
  const deviations = means.map((_, term) => Math.sqrt(Math.max(0, covariance(term, term))));
  const scales = deviations.map((deviation) => (deviation > 0 ? 1 / deviation : 0));
  for (let a = 0; a < size; a++) {
    withTarget[a]! *= scales[a]! / count;
    for (let b = 0; b <= a; b++) {
      matrix[a * size + b] = matrix[b * size + a] = covariance(a, b) * scales[a]! * scales[b]!;
    }
  }
  return { matrix, withTarget, means, deviations, targetMean, targetVariance: targetSquares / count };
}

function subtract(values: Float64Array, amount: number, differences: Float64Array): void {
  for (let i = 0; i < values.length; i++) differences[i] = values[i]! - amount;
}

/** In four sums, since each addition to one must wait for the last. */
function sumProducts(a: Float64Array, b: Float64Array, length: number): number {
  let first = 0;
  let second = 0;
  let third = 0;
  let fourth = 0;
  let i = 0;
  for (; i + 4 <= length; i += 4) {
    first += a[i]! * b[i]!;
    second += a[i + 1]! * b[i + 1]!;
    third += a[i + 2]! * b[i + 2]!;
    fourth += a[i + 3]! * b[i + 3]!;
  }
  for (; i < length; i++) first += a[i]! * b[i]!;
  return first + second + third + fourth;
}

// A number is one term, whose sums can stay in registers. That is several times quicker than the general case.

function weighDense(
  sums: Float64Array,
  { terms, values }: TermBlock,
  weights: Float64Array,
  length: number,
): void {
  sums[terms[0]!]! += sumProducts(values, weights, length);
}

function weighSparse(
  sums: Float64Array,
  { terms, values }: TermBlock,
  weights: Float64Array,
  length: number,
): void {
  for (let i = 0; i < length; i++) sums[terms[i]!]! += values[i]! * weights[i]!;
}

function addDense(matrix: Float64Array, size: number, a: TermBlock, b: TermBlock, length: number): void {
  matrix[a.terms[0]! * size + b.terms[0]!]! += sumProducts(a.values, b.values, length);
}

function addSparse(matrix: Float64Array, size: number, a: TermBlock, b: TermBlock, length: number): void {
  for (let i = 0; i < length; i++) matrix[a.terms[i]! * size + b.terms[i]!]! += a.values[i]! * b.values[i]!;
}
