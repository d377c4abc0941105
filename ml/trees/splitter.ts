import type { Sample } from './sample.js';
import { ruleBetween } from './tree.js';

/** A node being grown: its rows in the sample, and their total weight and weighted target. */
export interface Node {
  start: number;
  end: number;
  weight: number;
  sum: number;
}

/** Finds a node's best cut. The best so far is kept in the fields. */
export interface Splitter {
  readonly found: boolean;
  readonly rule: number;
  readonly leftWeight: number;
  readonly leftSum: number;
  /** The fall in error, divided by the node's weight. */
  readonly gain: number;
  /** Starts on a node, and writes what it predicts from `first` on. False means that no cut can improve it. */
  enter(node: Node, values: Float32Array, first: number): boolean;
  /** Tries the features at `from` up to `to`. */
  search(node: Node, features: Int32Array, from: number, to: number): void;
}

/** A histogram has a weight and a weighted target for each of 256 bins. */
const HISTOGRAM = 512;
/** Up to this many rows, finding the bins in use is quicker than visiting all of them. */
const FEW_ROWS = 96;
/** A cut that parts means by less than this share of their size has found only rounding error. */
const NOISE = 1e-12;

/** Finds the cut that most reduces squared error. */
export class MeanSplitter implements Splitter {
  found = false;
  rule = 0;
  leftWeight = 0;
  leftSum = 0;
  gain = 0;

  private readonly histograms: Float64Array;
  private readonly usedBits = new Int32Array(8);
  private readonly usedBins = new Int32Array(256);
  private readonly sample: Sample;
  private readonly minLeaf: number;

  constructor(sample: Sample, minLeaf: number) {
    this.sample = sample;
    this.histograms = sample.histograms;
    this.minLeaf = minLeaf;
  }

  enter({ start, end, sum, weight }: Node, values: Float32Array, first: number): boolean {
    const mean = sum / weight;
    values[first] = mean;
    this.found = false;
    this.gain = NOISE * mean * (NOISE * mean);
    const { floats, words } = this.sample;
    const target = floats[(start + 1) * words - 1]!;
    for (let row = start + 1; row < end; row++) if (floats[(row + 1) * words - 1] !== target) return true;
    return false;
  }

  /** Takes three features to a pass over the rows where it can. */
  search(node: Node, features: Int32Array, from: number, to: number): void {
    while (from < to) {
      const count = to - from >= 3 ? 3 : 1;
      if (count === 3)
        this.sample.countThree(
          node.start,
          node.end,
          features[from]!,
          features[from + 1]!,
          features[from + 2]!,
        );
      else this.countOne(node, features[from]!);
      for (let slot = 0; slot < count; slot++) this.scan(node, features[from++]!, slot * HISTOGRAM);
    }
  }

  private countOne({ start, end }: Node, feature: number): void {
    const { bytes, floats, words, features } = this.sample;
    const { histograms } = this;
    for (let at = start * words, stop = end * words; at < stop; at += words) {
      const weight = bytes[at * 4 + features]!;
      const cell = bytes[at * 4 + feature]! << 1;
      histograms[cell]! += weight;
      histograms[cell + 1]! += weight * floats[at + words - 1]!;
    }
  }

  /** Lists in `usedBins`, in order, the bins that hold any of the node's rows, and gives their count. */
  private listBins({ start, end }: Node, feature: number, base: number): number {
    const { histograms, usedBins, usedBits } = this;
    let count = 0;
    if (end - start > FEW_ROWS) {
      for (let bin = 0; bin < 256; bin++) {
        usedBins[count] = bin;
        count += (0 - (histograms[base + 2 * bin]! | 0)) >>> 31;
      }
      return count;
    }
    const { bytes, words } = this.sample;
    for (let at = start * words, stop = end * words; at < stop; at += words) {
      const bin = bytes[at * 4 + feature]!;
      usedBits[bin >> 5]! |= 1 << bin;
    }
    for (let word = 0; word < 8; word++) {
      for (let bits = usedBits[word]!; bits !== 0; bits &= bits - 1) {
        usedBins[count++] = word * 32 + 31 - Math.clz32(bits & -bits);
      }
      usedBits[word] = 0;
    }
    return count;
  }

  /** Tries each cut of one histogram, with nulls on either side, and leaves the histogram empty. */
  private scan(node: Node, feature: number, base: number): void {
    const { histograms, usedBins } = this;
    const count = this.listBins(node, feature, base);
    const hasNulls = usedBins[0] === 0;
    if (hasNulls) this.tryCuts(node, feature, base, 1, count);
    this.tryCuts(node, feature, base, 0, count);
    for (let i = 0; i < count; i++) {
      const cell = base + 2 * usedBins[i]!;
      histograms[cell] = histograms[cell + 1] = 0;
    }
  }

  /** Starting from the second used bin leaves the first, which is then the null bin, on the right. */
  private tryCuts({ weight, sum }: Node, feature: number, base: number, first: number, count: number): void {
    const { histograms, usedBins, minLeaf } = this;
    const mean = sum / weight;
    let gain = this.gain;
    let leftWeight = 0;
    let leftSum = 0;
    let best = -1;
    for (let i = first; i < count - 1; i++) {
      const cell = base + 2 * usedBins[i]!;
      leftWeight += histograms[cell]!;
      leftSum += histograms[cell + 1]!;
      const rightWeight = weight - leftWeight;
      const excess = leftSum - leftWeight * mean;
      if (
        excess * excess > gain * (leftWeight * rightWeight) &&
        leftWeight >= minLeaf &&
        rightWeight >= minLeaf
      ) {
        gain = (excess * excess) / (leftWeight * rightWeight);
        best = i;
        this.leftWeight = leftWeight;
        this.leftSum = leftSum;
      }
    }
    if (best < 0) return;

    // Nulls, if no row here has one, follow the majority.
    const nullsGoRight = usedBins[0] === 0 ? first === 1 : this.leftWeight < weight / 2;
    this.rule = ruleBetween(feature, usedBins[best]!, usedBins[best + 1]!, nullsGoRight);
    this.gain = gain;
    this.found = true;
  }
}
