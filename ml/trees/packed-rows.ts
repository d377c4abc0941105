import { type Column, countRows, type Dataset, indexCategories, type Range } from '../dataset.js';
import type { Binning } from './bins.js';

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
export const CHUNK_ROWS = 16_384;

export function chunksOf(rows: number): Range[] {
  return Array.from({ length: Math.ceil(rows / CHUNK_ROWS) }, (_, chunk) => ({
    start: chunk * CHUNK_ROWS,
    end: Math.min(rows, (chunk + 1) * CHUNK_ROWS),
  }));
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

/** Gives a function that packs rows into `buffer`, over those that it packed before. */
export function rowPacker(
  buffer: ArrayBufferLike,
  binnings: Binning[],
  columns: Column[],
  target?: Float64Array,
): (ranges: Range[]) => PackedRows {
  const words = wordsFor(columns.length);
  const writers = binnings.map((binning, feature) => binWriter(binning, columns[feature]!, words * 4));
  return (ranges) => {
    let packed = 0;
    for (const range of ranges) {
      for (let start = range.start; start < range.end; start += BLOCK_ROWS) {
        const count = Math.min(BLOCK_ROWS, range.end - start);
        const floats = new Float32Array(buffer, packed * words * 4, count * words);
        const bytes = new Uint8Array(buffer, floats.byteOffset, floats.byteLength);
        writers.forEach((write, feature) => write(bytes.subarray(feature), start, count));
        if (target) for (let i = 0; i < count; i++) floats[(i + 1) * words - 1] = target[start + i]!;
        packed += count;
      }
    }
    return { buffer, offset: 0, rows: countRows(ranges), features: columns.length, words };
  };
}

type BinWriter = (bytes: Uint8Array, start: number, count: number) => void;

function binWriter(binning: Binning, column: Column, stride: number): BinWriter {
  const { values } = column;
  if ('categories' in binning) {
    const bins = indexCategories(column, binning.categories).map((index) => binning.bins[index] ?? 0);
    return (bytes, start, count) => {
      for (let i = 0; i < count; i++) {
        const code = values[start + i]!;
        bytes[i * stride] = Number.isNaN(code) ? 0 : bins[code]!;
      }
    };
  }
  return numberWriter(binning.edges, values, stride);
}

const CELLS = 1024;

/** An even grid over the edges narrows the search for a value's bin, most often to nothing. */
function numberWriter(edges: Float32Array, values: Float32Array, stride: number): BinWriter {
  const lowest = edges[0] ?? 0;
  const scale = CELLS / ((edges.at(-1) ?? 0) - lowest || 1);
  const cellOf = (value: number): number => Math.min(CELLS, Math.max(0, (value - lowest) * scale)) | 0;
  const edgesBefore = new Uint8Array(CELLS + 2);
  for (const edge of edges) edgesBefore[cellOf(edge) + 1]!++;
  for (let cell = 1; cell < edgesBefore.length; cell++) edgesBefore[cell]! += edgesBefore[cell - 1]!;

  return (bytes, start, count) => {
    for (let i = 0; i < count; i++) {
      const value = values[start + i]!;
      const cell = cellOf(value);
      let below = edgesBefore[cell]!;
      for (let most = edgesBefore[cell + 1]!; below < most;) {
        const middle = (below + most) >> 1;
        if (edges[middle]! < value) below = middle + 1;
        else most = middle;
      }
      bytes[i * stride] = Number.isNaN(value) ? 0 : below + 1;
    }
  };
}
