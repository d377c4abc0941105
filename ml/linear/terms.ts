// Sums over the terms of encoded rows, for the learners that pass over their rows many times.
import { countRows, type Range } from '../cells.js';
import type { Column } from '../dataset.js';
import { countTerms, type Encoding, forEachBlock, type TermBlock } from './design.js';

/** Which terms belong to each feature. */
export function termsOf(encodings: Encoding[]): Range[] {
  let end = 0;
  return encodings.map((encoding) => ({ start: end, end: (end += countTerms(encoding)) }));
}

export interface Moments {
  means: Float64Array;
  deviations: Float64Array;
}

export function momentsOf(encodings: Encoding[], columns: Column[], rows: Range[]): Moments {
  const size = termsOf(encodings).at(-1)!.end;
  const [sums, squares] = [new Float64Array(size), new Float64Array(size)];
  forEachBlock(encodings, columns, rows, (blocks, _, count) => {
    blocks.forEach(({ terms, values }, feature) => {
      if (countTerms(encodings[feature]!) === 0) return;
      for (let i = 0; i < count; i++) {
        sums[terms[i]!]! += values[i]!;
        squares[terms[i]!]! += values[i]! * values[i]!;
      }
    });
  });
  const count = countRows(rows);
  const means = sums.map((sum) => sum / count);
  const deviations = means.map((mean, term) => Math.sqrt(Math.max(0, squares[term]! / count - mean * mean)));
  return { means, deviations };
}

/** Adds each row's terms, times their coefficients, to its place in `sums`. */
export function addTerms(
  encodings: Encoding[],
  blocks: TermBlock[],
  coefficients: Float64Array,
  sums: Float64Array,
): void {
  blocks.forEach(({ terms, values }, feature) => {
    const encoding = encodings[feature]!;
    if ('median' in encoding) {
      const coefficient = coefficients[terms[0]!]!;
      for (let i = 0; i < sums.length; i++) sums[i]! += coefficient * values[i]!;
    } else if (countTerms(encoding) > 0) {
      for (let i = 0; i < sums.length; i++) sums[i]! += coefficients[terms[i]!]! * values[i]!;
    }
  });
}

/** Adds each term's values, times their rows' weights, to its place in `sums`. */
export function weighTerms(
  encodings: Encoding[],
  blocks: TermBlock[],
  weights: Float64Array,
  sums: Float64Array,
): void {
  blocks.forEach(({ terms, values }, feature) => {
    const encoding = encodings[feature]!;
    if ('median' in encoding) {
      let sum = 0;
      for (let i = 0; i < weights.length; i++) sum += weights[i]! * values[i]!;
      sums[terms[0]!]! += sum;
    } else if (countTerms(encoding) > 0) {
      for (let i = 0; i < weights.length; i++) sums[terms[i]!]! += weights[i]! * values[i]!;
    }
  });
}
