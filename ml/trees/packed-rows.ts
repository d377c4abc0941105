import { bytesOf } from '../buffers.js';
import { blocksOf, countRows, type Range } from '../cells.js';
import { type Column, type Dataset, indexCategories } from '../dataset.js';
import type { Binning } from './bins.js';
import { scratchOf, type Workspace } from './workspace.js';

/**
 * Rows side by side, so that every pass over them is sequential. A row is `words` 32-bit words:
 * a byte for each feature's bin, a byte for the row's weight, padding, and last the target as a float32.
 */
export interface PackedRows {
  buffer: ArrayBufferLike;
  /** In bytes. */
  offset: number;
  rows: number;
  features: number;
  words: number;
}

const wordsFor = (features: number): number => Math.ceil((features + 1) / 4) + 1;

export function packedBytes(rows: number, features: number): number {
  return rows * wordsFor(features) * 4;
}

/** Fixed, so that errors are summed in the same order on any number of threads. */
export const CHUNK_ROWS = 32_768;

export function chunksOf(rows: number): Range[] {
  return [...blocksOf([{ start: 0, end: rows }], CHUNK_ROWS)];
}

export function sliceRows(packed: PackedRows, { start, end }: Range): PackedRows {
  return { ...packed, offset: packed.offset + start * packed.words * 4, rows: end - start };
}

export function targetsOf({ buffer, offset, rows, words }: PackedRows): Float64Array {
  const floats = new Float32Array(buffer, offset, rows * words);
  const targets = new Float64Array(rows);
  for (let row = 0; row < rows; row++) targets[row] = floats[(row + 1) * words - 1]!;
  return targets;
}

/** Shared memory is slow to be collected, so every fold and fit of one dataset reuses the same buffer. */
const sharedBuffers = new WeakMap<Dataset, SharedArrayBuffer>();

export function packForThreads(data: Dataset, binnings: Binning[], rows: Range[]): PackedRows {
  const { columns, target } = data;
  const buffer = sharedBuffers.get(data) ?? new SharedArrayBuffer(packedBytes(target.length, columns.length));
  sharedBuffers.set(data, buffer);
  return rowPacker(buffer, binnings, columns, target)(rows);
}

/** Rows packed at a time: few enough to stay in cache while each feature is written into them. */
const BLOCK_ROWS = 4096;
/** The kernels' memory holds a feature's edges, then its values, then the block of rows. In bytes. */
const VALUES_AT = (256 + 16) * 4;
const BLOCK_AT = VALUES_AT + BLOCK_ROWS * 4;

/** Gives a function that packs rows into `buffer`, over those that it packed before. */
export function rowPacker(
  buffer: ArrayBufferLike,
  binnings: Binning[],
  columns: Column[],
  target?: Dataset['target'],
): (ranges: Range[]) => PackedRows {
  const words = wordsFor(columns.length);
  const writers = binnings.map((binning, feature) =>
    binWriter(binning, columns[feature]!, feature, words * 4),
  );
  return (ranges) => {
    const scratch = scratchOf(BLOCK_AT / 4 + BLOCK_ROWS * words);
    let packed = 0;
    for (const { start, end } of blocksOf(ranges, BLOCK_ROWS)) {
      const block = new Float32Array(scratch.spare.buffer, BLOCK_AT, (end - start) * words).fill(0);
      writers.forEach((write, feature) => write(scratch, columns[feature]!.values.subarray(start, end)));
      const targets = target?.subarray(start, end);
      if (targets) for (let i = 0; i < targets.length; i++) block[(i + 1) * words - 1] = targets[i]!;
      new Uint8Array(buffer, packed * words * 4).set(bytesOf(block));
      packed += end - start;
    }
    return { buffer, offset: 0, rows: countRows(ranges), features: columns.length, words };
  };
}

/** Writes one feature's bins into the block. */
type BinWriter = (scratch: Workspace, values: Float32Array) => void;

function binWriter(binning: Binning, column: Column, feature: number, stride: number): BinWriter {
  if ('categories' in binning) {
    const bins = indexCategories(column, binning.categories).map((index) => binning.bins[index] ?? 0);
    return ({ spare }, codes) => {
      const bytes = new Uint8Array(spare.buffer, BLOCK_AT + feature);
      for (let i = 0; i < codes.length; i++) {
        const code = codes[i]!;
        bytes[i * stride] = Number.isNaN(code) ? 0 : bins[code]!;
      }
    };
  }
  // As the kernel takes them: 16 groups of 16, and then the last of each group.
  const edges = new Float32Array(VALUES_AT / 4).fill(Infinity);
  edges.set(binning.edges);
  for (let group = 0; group < 16; group++) edges[256 + group] = edges[16 * group + 15]!;
  return ({ kernels, spare }, values) => {
    const floats = new Float32Array(spare.buffer);
    floats.set(edges);
    floats.set(values, edges.length);
    kernels.bin(VALUES_AT, VALUES_AT + values.byteLength, BLOCK_AT + feature, stride);
  };
}
