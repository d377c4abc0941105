// A node's histogram has, for each bin of each feature, a count of rows, a sum of gradients and, for classes,
// a sum of hessians. All are whole numbers, so no sum depends on how threads divide the rows.
import { ruleBetween } from '../tree.js';

export interface Layout {
  /** Where each feature's bins start, and lastly where they end. */
  starts: Int32Array;
  /** The numbers for each bin. With squared error there are 2, since the count serves as the hessian. */
  cell: 2 | 3;
}

export function layoutOf(binCounts: number[], cell: 2 | 3): Layout {
  const starts = new Int32Array(binCounts.length + 1);
  binCounts.forEach((bins, feature) => (starts[feature + 1] = starts[feature]! + bins * cell));
  return { starts, cell };
}

export interface Totals {
  rows: number;
  gradient: number;
  hessian: number;
}

export function totalsOf(histogram: Float64Array, { starts, cell }: Layout): Totals {
  const totals = { rows: 0, gradient: 0, hessian: 0 };
  for (let at = 0; at < starts[1]!; at += cell) {
    totals.rows += histogram[at]!;
    totals.gradient += histogram[at + 1]!;
    totals.hessian += histogram[cell === 3 ? at + 2 : at]!;
  }
  return totals;
}

export interface Cut {
  rule: number;
  left: Totals;
  /** The fall in loss, but for a factor that is the same throughout a tree. */
  gain: number;
}

export interface Limits {
  minLeaf: number;
  minHessian: number;
}

/** The best cut on any of `features`, with nulls on either side. */
export function bestCut(
  histogram: Float64Array,
  { starts, cell }: Layout,
  features: Int32Array,
  { rows, gradient, hessian }: Totals,
  { minLeaf, minHessian }: Limits,
): Cut | undefined {
  const mean = gradient / hessian;
  const hessianAt = cell === 3 ? 2 : 0;
  // A cut must part the means by more than the rounding of a gradient could.
  let best = mean * mean * 1e-20;
  let [bestFeature, bestAt, bestSkips, bestRows, bestGradient, bestHessian] = [-1, 0, 0, 0, 0, 0];
  for (let i = 0; i < features.length; i++) {
    const feature = features[i]!;
    const start = starts[feature]!;
    const end = starts[feature + 1]!;
    // Skipping the null bin leaves it on the right.
    for (let skips = histogram[start]! > 0 ? 1 : 0; skips >= 0; skips--) {
      let leftRows = 0;
      let leftGradient = 0;
      let leftHessian = 0;
      for (let at = start + skips * cell; at < end; at += cell) {
        leftRows += histogram[at]!;
        leftGradient += histogram[at + 1]!;
        leftHessian += histogram[at + hessianAt]!;
        if (rows - leftRows < minLeaf) break;
        const rightHessian = hessian - leftHessian;
        const excess = leftGradient - leftHessian * mean;
        if (
          excess * excess > best * (leftHessian * rightHessian) &&
          histogram[at]! > 0 &&
          leftRows >= minLeaf &&
          Math.min(leftHessian, rightHessian) >= minHessian
        ) {
          best = (excess * excess) / (leftHessian * rightHessian);
          bestFeature = feature;
          bestAt = at;
          bestSkips = skips;
          bestRows = leftRows;
          bestGradient = leftGradient;
          bestHessian = leftHessian;
        }
      }
    }
  }
  if (bestFeature < 0) return undefined;

  const start = starts[bestFeature]!;
  const end = starts[bestFeature + 1]!;
  let next = bestAt + cell;
  while (next < end && histogram[next] === 0) next += cell;
  // Nulls, if no row here has one, follow the majority.
  const nullsGoRight = histogram[start]! > 0 ? bestSkips === 1 : bestRows < rows / 2;
  return {
    rule: ruleBetween(bestFeature, (bestAt - start) / cell, (next - start) / cell, nullsGoRight),
    left: { rows: bestRows, gradient: bestGradient, hessian: bestHessian },
    gain: best * hessian,
  };
}
