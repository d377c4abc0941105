// Rows stay on disk, and are read a block at a time. So only what a learner makes of them has to fit in memory.
import { drawBelow } from './random.js';

export type Numbers = Float32Array | Float64Array;

/** One column's numbers, in a file or in memory: a typed array is such a thing too. */
export interface Cells<Block extends Numbers = Float32Array> {
  readonly length: number;
  /** What it gives may change with the next call. */
  subarray(start: number, end: number): Block;
  close?(): void;
}

/** Rows from `start` up to but excluding `end`. */
export interface Range {
  start: number;
  end: number;
}

export function countRows(ranges: Range[]): number {
  return ranges.reduce((rows, { start, end }) => rows + end - start, 0);
}

const BLOCK_ROWS = 2 ** 15;

export function* blocksOf(ranges: Range[], size = BLOCK_ROWS): Generator<Range> {
  for (const { start, end } of ranges)
    for (let at = start; at < end; at += size) yield { start: at, end: Math.min(end, at + size) };
}

/** Visits the values of `ranges`, by default of every row, in order. */
export function scan<Block extends Numbers>(
  cells: Cells<Block>,
  visit: (block: Block, start: number) => void,
  ranges: Range[] = [{ start: 0, end: cells.length }],
): void {
  for (const { start, end } of blocksOf(ranges)) visit(cells.subarray(start, end), start);
}

/** A copy in memory. */
export function load<Block extends Numbers>(cells: Cells<Block>): Block {
  const all = new (cells.subarray(0, 0).constructor as new (length: number) => Block)(cells.length);
  scan(cells, (block, start) => all.set(block, start));
  return all;
}

export function sumOf(cells: Cells<Numbers>, ranges: Range[] = [{ start: 0, end: cells.length }]): number {
  let sum = 0;
  for (const { start, end } of blocksOf(ranges)) {
    const block = cells.subarray(start, end);
    for (let i = 0; i < block.length; i++) sum += block[i]!;
  }
  return sum;
}

/** Up to `limit` rows in order, one drawn from each equal stretch. Even steps would fall in with a rhythm of rows in time order. */
export function spreadOver(ranges: Range[], limit: number, key = 0): Uint32Array {
  const rows = countRows(ranges);
  const chosen = new Uint32Array(Math.min(rows, limit));
  const edge = (index: number): number => Math.floor((index * rows) / chosen.length);
  for (let index = 0, range = 0, passed = 0; index < chosen.length; index++) {
    const place = edge(index) + drawBelow(key, index, edge(index + 1) - edge(index));
    while (place - passed >= ranges[range]!.end - ranges[range]!.start)
      passed += countRows([ranges[range++]!]);
    chosen[index] = ranges[range]!.start + place - passed;
  }
  return chosen;
}
