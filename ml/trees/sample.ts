import { mix } from '../random.js';
import type { PackedRows } from './packed-rows.js';
import { type Partition, type Workspace, workspaceFor } from './workspace.js';

/** Poisson(1) by its quantiles: how often a bootstrap draws a row, decided for each row on its own. */
const DRAWS = new Uint8Array(4096);
for (let draws = 0, chance = 1 / Math.E, below = 0; draws < 8; chance /= ++draws) {
  DRAWS.fill(draws, Math.round(below * DRAWS.length));
  below += chance;
}

const HISTOGRAM_NUMBERS = 3 * 256 * 2;

/** A thread's own copy of the rows that one tree learns from, kept so that each node's rows are adjacent. */
export class Sample {
  readonly words: number;
  readonly features: number;
  readonly bytes: Uint8Array;
  readonly floats: Float32Array;
  readonly partition: Partition;
  /** Room for three histograms, of two numbers a bin. */
  readonly histograms: Float64Array;
  private readonly workspace: Workspace;
  private readonly ints: Int32Array;
  private readonly source: Int32Array;
  private readonly draws: Uint8Array;

  constructor({ buffer, offset, rows, words, features }: PackedRows, bootstrap: boolean) {
    this.draws = bootstrap ? DRAWS : new Uint8Array(DRAWS.length).fill(1);
    this.words = words;
    this.features = features;
    this.source = new Int32Array(buffer, offset, rows * words);
    // A bootstrap fills about 63% of these. The rest is never touched, and so takes no memory.
    const workspace = (this.workspace = workspaceFor(rows, words, 2 * HISTOGRAM_NUMBERS));
    this.histograms = new Float64Array(workspace.spare.buffer, 0, HISTOGRAM_NUMBERS);
    this.ints = workspace.rows;
    this.partition = workspace.partition;
    this.bytes = new Uint8Array(this.ints.buffer, this.ints.byteOffset);
    this.floats = new Float32Array(this.ints.buffer, this.ints.byteOffset);
  }

  /** Adds some rows' weights and weighted targets to `histograms`. */
  countThree(start: number, end: number, a: number, b: number, c: number): void {
    const { kernels, addressOf } = this.workspace;
    kernels.countThree(addressOf(start), addressOf(end), this.words * 4, this.features, a, b, c);
  }

  /** Draws a sample, and gives its count of different rows, their total weight and weighted target. */
  draw(key: number): { rows: number; weight: number; sum: number } {
    const { source, ints, bytes, floats, words, features } = this;
    let [rows, weight, sum] = [0, 0, 0];
    for (let row = 0, count = source.length / words; row < count; row++) {
      const draws = this.draws[mix(key, row) >>> 20]!;
      const [from, to] = [row * words, rows * words];
      for (let word = 0; word < words; word++) ints[to + word] = source[from + word]!;
      bytes[to * 4 + features] = draws;
      weight += draws;
      sum += draws * floats[to + words - 1]!;
      // A row that was not drawn is overwritten by the next.
      rows += (0 - draws) >>> 31;
    }
    return rows > 0 ? { rows, weight, sum } : this.draw(mix(key, -1));
  }
}
