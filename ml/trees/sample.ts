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
/** Rows that are copied before they are drawn from: few enough to be still in cache by then. */
const BLOCK_ROWS = 2048;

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
  private readonly totals: Float64Array;
  private readonly draws: Uint8Array;

  constructor({ buffer, offset, rows, words, features }: PackedRows, bootstrap: boolean) {
    this.words = words;
    this.features = features;
    this.source = new Int32Array(buffer, offset, rows * words);
    // A bootstrap fills about 63% of these. The rest is never touched, and so takes no memory.
    const workspace = (this.workspace = workspaceFor(
      rows,
      words,
      2 * (HISTOGRAM_NUMBERS + 2) + DRAWS.length / 4,
    ));
    this.histograms = new Float64Array(workspace.spare.buffer, 0, HISTOGRAM_NUMBERS);
    this.totals = new Float64Array(workspace.spare.buffer, this.histograms.byteLength, 2);
    this.draws = new Uint8Array(
      workspace.spare.buffer,
      this.totals.byteOffset + this.totals.byteLength,
      DRAWS.length,
    );
    this.draws.set(bootstrap ? DRAWS : DRAWS.map(() => 1));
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
    const { source, ints, words, features, draws, totals } = this;
    const { kernels, addressOf, rowAt } = this.workspace;
    let rows = 0;
    totals.fill(0);
    for (let first = 0; first * words < source.length; first += BLOCK_ROWS) {
      const block = source.subarray(first * words, (first + BLOCK_ROWS) * words);
      ints.set(block, rows * words);
      const [start, end] = [addressOf(rows), addressOf(rows) + block.byteLength];
      rows = rowAt(
        kernels.draw(start, end, words * 4, features, draws.byteOffset, key, first, totals.byteOffset),
      );
    }
    return rows > 0 ? { rows, weight: totals[0]!, sum: totals[1]! } : this.draw(mix(key, -1));
  }
}
