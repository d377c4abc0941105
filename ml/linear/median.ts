import { type Cells, type Range, scan } from '../cells.js';
import { bitsOf, sortable } from '../float-bits.js';

const DIGITS = 2 ** 16;
/** How many high digits of each sign belong to infinity and NaN. */
const NOT_FINITE = 128;

/** The exact median of the values that are not null, or 0 if there are none. It neither sorts nor copies. */
export function medianOf(values: Cells, ranges: Range[]): number {
  const coarse = new Uint32Array(DIGITS);
  scan(values, (block) => countHigh(bitsOf(block), coarse), ranges);
  // Nulls are counted with the rest, which spares a branch, and lie beyond the finite values at either end.
  coarse.fill(0, 0, NOT_FINITE).fill(0, -NOT_FINITE);
  const count = coarse.reduce((sum, rows) => sum + rows, 0);
  if (count === 0) return 0;

  const fine = new Map<number, Uint32Array>();
  function valueAt(rank: number): number {
    const high = locate(coarse, rank);
    if (!fine.has(high.digit)) {
      const counts = new Uint32Array(DIGITS);
      scan(values, (block) => countLow(bitsOf(block), high.digit, counts), ranges);
      fine.set(high.digit, counts);
    }
    const low = locate(fine.get(high.digit)!, high.rank);
    const bits = sortable(((high.digit - 0x8000) << 16) | low.digit);
    return new Float32Array(Int32Array.of(bits).buffer)[0]!;
  }
  return (valueAt((count - 1) >> 1) + valueAt(count >> 1)) / 2;
}

/** Counts values by their high 16 bits. */
function countHigh(bits: Int32Array, counts: Uint32Array): void {
  for (let row = 0; row < bits.length; row++) counts[(sortable(bits[row]!) >> 16) + 0x8000]!++;
}

/** Counts the values with one high digit by their low 16 bits. */
function countLow(bits: Int32Array, high: number, counts: Uint32Array): void {
  const wanted = sortable((high - 0x8000) << 16) >> 16;
  for (let row = 0; row < bits.length; row++)
    if (bits[row]! >> 16 === wanted) counts[sortable(bits[row]!) & 0xffff]!++;
}

/** The digit of the value at `rank`, and its rank among those with that digit. */
function locate(counts: Uint32Array, rank: number): { digit: number; rank: number } {
  let digit = 0;
  while (rank >= counts[digit]!) rank -= counts[digit++]!;
  return { digit, rank };
}
