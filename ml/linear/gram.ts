import { countRows, type Dataset, type Range } from '../dataset.js';
import { countTerms, type Encoding, forEachBlock, type TermBlock } from './design.js';

/** All that least squares needs to know of the rows, with each term standardised to mean 0 and variance 1. */
export interface Gram {
  /** The terms' correlations, row by row. A constant term's are all 0. */
  matrix: Float64Array;
  /** Each standardised term's covariance with the target. */
  withTarget: Float64Array;
  means: Float64Array;
  deviations: Float64Array;
  targetMean: number;
}

export function gramOf({ columns, target }: Dataset, rows: Range[], encodings: Encoding[]): Gram {
  const size = encodings.reduce((sum, encoding) => sum + countTerms(encoding), 0);
  const count = countRows(rows);
  const matrix = new Float64Array(size * size);
  const withTarget = new Float64Array(size);
  const means = new Float64Array(size);

  let targetSum = 0;
  for (const { start, end } of rows) for (let row = start; row < end; row++) targetSum += target[row]!;
  const targetMean = targetSum / count;

  const used = encodings.flatMap((encoding, feature) => (countTerms(encoding) > 0 ? [feature] : []));
  forEachBlock(encodings, columns, rows, (blocks, start, length) => {
    const centred = target.slice(start, start + length);
    for (let i = 0; i < length; i++) centred[i]! -= targetMean;
    for (const a of used) {
      const isNumber = 'median' in encodings[a]!;
      (isNumber ? sumDense : sumSparse)(means, withTarget, blocks[a]!, centred);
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
  return { matrix, withTarget, means, deviations, targetMean };
}

// A number is one term, whose sums can stay in registers. That is several times quicker than the general case.

function sumDense(
  sums: Float64Array,
  products: Float64Array,
  { terms, values }: TermBlock,
  target: Float64Array,
): void {
  let [sum, product] = [0, 0];
  for (let i = 0; i < target.length; i++) {
    sum += values[i]!;
    product += values[i]! * target[i]!;
  }
  sums[terms[0]!]! += sum;
  products[terms[0]!]! += product;
}

function sumSparse(
  sums: Float64Array,
  products: Float64Array,
  { terms, values }: TermBlock,
  target: Float64Array,
): void {
  for (let i = 0; i < target.length; i++) {
    sums[terms[i]!]! += values[i]!;
    products[terms[i]!]! += values[i]! * target[i]!;
  }
}

function addDense(matrix: Float64Array, size: number, a: TermBlock, b: TermBlock, length: number): void {
  let sum = 0;
  for (let i = 0; i < length; i++) sum += a.values[i]! * b.values[i]!;
  matrix[a.terms[0]! * size + b.terms[0]!]! += sum;
}

function addSparse(matrix: Float64Array, size: number, a: TermBlock, b: TermBlock, length: number): void {
  for (let i = 0; i < length; i++) matrix[a.terms[i]! * size + b.terms[i]!]! += a.values[i]! * b.values[i]!;
}
