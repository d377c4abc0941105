import type { Sample } from './sample.js';
import type { Node, Splitter } from './splitter.js';
import { ruleBetween } from './tree.js';

/** A smaller fall in impurity is only rounding error. */
const NOISE = 1e-12;

/** Finds the cut that most reduces Gini impurity, for three classes or more. With two, that is squared error. */
export class ClassSplitter implements Splitter {
  found = false;
  rule = 0;
  leftWeight = 0;
  readonly leftSum = 0;
  gain = 0;

  /** The weight of each class: in the node, left of a cut, and in each bin. */
  private readonly totals: Float64Array;
  private readonly left: Float64Array;
  private readonly histogram: Float64Array;
  private readonly binWeights = new Float64Array(256);
  private readonly sample: Sample;
  private readonly minLeaf: number;

  constructor(sample: Sample, minLeaf: number, classes: number) {
    this.sample = sample;
    this.minLeaf = minLeaf;
    this.totals = new Float64Array(classes);
    this.left = new Float64Array(classes);
    this.histogram = new Float64Array(256 * classes);
  }

  enter({ start, end, weight }: Node, values: Float32Array, first: number): boolean {
    const { bytes, floats, words, features } = this.sample;
    const { totals } = this;
    totals.fill(0);
    for (let at = start * words; at < end * words; at += words) {
      totals[floats[at + words - 1]! | 0]! += bytes[at * 4 + features]!;
    }
    for (let i = 0; i < totals.length; i++) values[first + i] = totals[i]! / weight;
    this.found = false;
    this.gain = NOISE;
    return !totals.includes(weight);
  }

  search(node: Node, features: Int32Array, from: number, to: number): void {
    const { histogram, binWeights, totals } = this;
    for (let i = from; i < to; i++) {
      const bins = this.count(node, features[i]!);
      if (bins[0] === 0) this.tryCuts(node, features[i]!, bins, 1);
      this.tryCuts(node, features[i]!, bins, 0);
      for (const bin of bins) {
        binWeights[bin] = 0;
        for (let label = 0; label < totals.length; label++) histogram[bin * totals.length + label] = 0;
      }
    }
  }

  /** Fills the histogram, and gives the bins in use. */
  private count({ start, end }: Node, feature: number): number[] {
    const { bytes, floats, words, features } = this.sample;
    const { histogram, binWeights, totals } = this;
    for (let at = start * words; at < end * words; at += words) {
      const bin = bytes[at * 4 + feature]!;
      const weight = bytes[at * 4 + features]!;
      binWeights[bin]! += weight;
      histogram[bin * totals.length + (floats[at + words - 1]! | 0)]! += weight;
    }
    const bins: number[] = [];
    for (let bin = 0; bin < 256; bin++) if (binWeights[bin]! > 0) bins.push(bin);
    return bins;
  }

  /** Starting from the second bin leaves the first, which is then the null bin, on the right. */
  private tryCuts({ weight }: Node, feature: number, bins: number[], first: number): void {
    const { histogram, binWeights, totals, left, minLeaf } = this;
    left.fill(0);
    for (let i = first, leftWeight = 0; i < bins.length - 1; i++) {
      const bin = bins[i]!;
      leftWeight += binWeights[bin]!;
      const share = leftWeight / weight;
      let squares = 0;
      for (let label = 0; label < totals.length; label++) {
        const excess = (left[label]! += histogram[bin * totals.length + label]!) - share * totals[label]!;
        squares += excess * excess;
      }
      const gain = squares / (leftWeight * (weight - leftWeight));
      if (gain <= this.gain || Math.min(leftWeight, weight - leftWeight) < minLeaf) continue;
      this.rule = ruleBetween(feature, bin, bins[i + 1]!, bins[0] === 0 ? first === 1 : share < 0.5);
      this.leftWeight = leftWeight;
      this.gain = gain;
      this.found = true;
    }
  }
}
