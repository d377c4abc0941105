// Rows stay on disk, and are read a block at a time. So only what a learner makes of them has to fit in memory.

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

/** Up to `limit` rows at even steps. Rows are shuffled, or in time order, so that is a fair sample. */
export function spreadOver(ranges: Range[], limit: number): Uint32Array {
  const rows = countRows(ranges);
  const length = Math.min(rows, limit);
  return Uint32Array.from({ length }, (_, index) => {
    let [skip, range] = [Math.floor((index * rows) / length), 0];
    for (; skip >= ranges[range]!.end - ranges[range]!.start; range++) skip -= countRows([ranges[range]!]);
    return ranges[range]!.start + skip;
  });
}
