import type { Range } from '../dataset.js';
import { bitsOf, sortable } from '../float-bits.js';

/** The exact median of the values that are not null, or 0 if there are none. It neither sorts nor copies. */
export function medianOf(values: Float32Array, ranges: Range[]): number {
  const coarse = countDigits(values, ranges);
  const count = coarse.reduce((sum, rows) => sum + rows, 0);
  if (count === 0) return 0;

  const fine = new Map<number, Uint32Array>();
  function valueAt(rank: number): number {
    const high = locate(coarse, rank);
    if (!fine.has(high.digit)) fine.set(high.digit, countDigits(values, ranges, high.digit));
    const low = locate(fine.get(high.digit)!, high.rank);
    const bits = sortable(((high.digit - 0x8000) << 16) | low.digit);
    return new Float32Array(Int32Array.of(bits).buffer)[0]!;
  }
  return (valueAt((count - 1) >> 1) + valueAt(count >> 1)) / 2;
}

/** Counts values by their high 16 bits or, among those whose high bits are `within`, by their low 16. */
function countDigits(values: Float32Array, ranges: Range[], within = -1): Uint32Array {
  const bits = bitsOf(values);
  const counts = new Uint32Array(0x10000);
  for (const { start, end } of ranges) {
    for (let row = start; row < end; row++) {
      if (Number.isNaN(values[row])) continue;
      const key = sortable(bits[row]!);
      const high = (key >> 16) + 0x8000;
      if (within < 0) counts[high]!++;
      else if (high === within) counts[key & 0xffff]!++;
    }
  }
  return counts;
}

/** The digit of the value at `rank`, and its rank among those with that digit. */
function locate(counts: Uint32Array, rank: number): { digit: number; rank: number } {
  let digit = 0;
  while (rank >= counts[digit]!) rank -= counts[digit++]!;
  return { digit, rank };
}
