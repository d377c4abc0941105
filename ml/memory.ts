// What training will take, reckoned before a row is read.
import type { Search } from './grid.js';
import type { Shape } from './learner.js';
import { learnerOf } from './model.js';
import { packedBytes } from './trees/packed-rows.js';

export interface Load extends Shape {
  /** With the test rows, and those that a sample leaves out. */
  allRows: number;
  testRows: number;
}

/** One column of 8 bytes, and the positions, ranks or hashes beside it. */
const ORDERING_BYTES = 20;
/** A distinct text, with its places in the lists and maps that hold it. */
const CATEGORY_BYTES = 200;

/** The most bytes held at once: while the rows are put in order, while models are fitted, or while they are scored. */
export function memoryFor(load: Load, searches: Search[], threads: number): number {
  const { allRows, testRows, features, classes, categories } = load;
  const learning = (count: number): number =>
    Math.max(...searches.map(({ kind, grid }) => learnerOf(kind).memory?.(load, grid, count) ?? 0));

  const ordering = allRows * ORDERING_BYTES;
  const fitting = learning(threads);
  // What threads shared is collected late. Trees bin the rows and sum their scores, and an AUC sorts one class's.
  const scoring = testRows * (8 + 16 * (classes + 1)) + packedBytes(testRows, features) + learning(0);
  const texts = categories.reduce((sum, count) => sum + count * CATEGORY_BYTES, 0);
  return Math.max(ordering, fitting, scoring) + texts;
}
