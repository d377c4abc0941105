// What training will take, reckoned before a row is read.
import type { Search } from './grid.js';
import type { Shape } from './learner.js';
import { learnerOf } from './model.js';
import { packedBytes } from './trees/packed-rows.js';

export interface Load extends Shape {
  testRows: number;
  hasSplitKey: boolean;
}

/** A distinct text, with its places in the lists and maps that hold it. */
const CATEGORY_BYTES = 200;

/** The most bytes held at once: while the rows are put in order, while models are fitted, or while they are scored. */
export function memoryFor(load: Load, searches: Search[], threads: number): number {
  const { rows, testRows, features, classes, categories } = load;
  const rowBytes = 4 * features + 8;
  const learning = (count: number): number =>
    Math.max(...searches.map(({ kind, grid }) => learnerOf(kind).memory?.(load, grid, count) ?? 0));

  const ordering = (rows + testRows) * (rowBytes + (load.hasSplitKey ? 24 : 10));
  const fitting = rows * rowBytes + learning(threads);
  // What threads shared is collected late. Trees bin the rows and sum their scores, and an AUC sorts one class's.
  const scoring = testRows * (rowBytes + 16 * (classes + 1)) + packedBytes(testRows, features) + learning(0);
  const texts = categories.reduce((sum, count) => sum + count * CATEGORY_BYTES, 0);
  return Math.max(ordering, fitting, scoring) + texts;
}
