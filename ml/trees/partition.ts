import { featureOf, sideOf } from './tree.js';

/** Rows looked at before any is moved: few enough to be still in the nearest cache by then. */
const BLOCK_ROWS = 256;

/** Moves the rows that `rule` sends left to the front of the range, and gives where the others start. */
export type Partition = (start: number, end: number, rule: number) => number;

/** For rows of `words` words that begin with their bins. */
export function partitioner(rows: Int32Array, words: number): Partition {
  const bytes = new Uint8Array(rows.buffer);
  // Where the misplaced rows are, in the front block and then in the back one.
  const misplaced = new Int32Array(2 * BLOCK_ROWS);

  /** A cut is as good as a coin toss to the branch predictor, so every row is listed and few advance the list. */
  function list(side: number, first: number, count: number, rule: number): number {
    const feature = featureOf(rule);
    const step = side === 0 ? words : -words;
    let listed = side * BLOCK_ROWS;
    for (let at = first * words, stop = at + count * step; at !== stop; at += step) {
      misplaced[listed] = at;
      listed = (listed + (side ^ sideOf(rule, bytes[at * 4 + feature]!))) | 0;
    }
    return listed;
  }

  function swap(a: number, b: number): void {
    for (let word = 0; word < words; word++) {
      const held = rows[a + word]!;
      rows[a + word] = rows[b + word]!;
      rows[b + word] = held;
    }
  }

  return (start, end, rule) => {
    let front = 0;
    let frontEnd = 0;
    let back = 0;
    let backEnd = 0;
    while (start < end) {
      if (front === frontEnd) {
        const count = Math.min(BLOCK_ROWS, (end - start + 1) >> 1);
        front = 0;
        frontEnd = list(0, start, count, rule);
        start += count;
      }
      if (back === backEnd) {
        const count = Math.min(BLOCK_ROWS, end - start);
        back = BLOCK_ROWS;
        backEnd = list(1, end - 1, count, rule);
        end -= count;
      }
      while (front < frontEnd && back < backEnd) swap(misplaced[front++]!, misplaced[back++]!);
    }
    // The blocks have met, and rows with no partner cross the border between them.
    while (front < frontEnd) swap(misplaced[--frontEnd]!, --start * words);
    while (back < backEnd) swap(misplaced[--backEnd]!, start++ * words);
    return start;
  };
}
