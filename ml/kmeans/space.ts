// Where rows lie for k-means: a number is one scaled axis, and text a 0/1 axis for each value.
import type { Range } from '../cells.js';
import type { Column } from '../dataset.js';
import { BLOCK_ROWS, type Encoding, forEachBlock, type TermBlock } from '../linear/design.js';
import { termsOf } from '../linear/terms.js';

export interface Space {
  encodings: Encoding[];
  /** What each feature's terms are multiplied by. */
  scales: number[];
}

/** Some rows of a dataset, seen in a space. */
export interface Points {
  space: Space;
  columns: Column[];
  rows: Range[];
}

/** A coordinate for each term. */
export type Centre = Float64Array;

export interface Nearest {
  blocks: TermBlock[];
  start: number;
  /** For each row of the block, its nearest centre (the first, in a tie) and the squared distance to it. */
  clusters: Int32Array;
  distances: Float64Array;
}

export function forEachNearest(
  { space, columns, rows }: Points,
  centres: Centre[],
  visit: (nearest: Nearest) => void,
): void {
  const rulers = centres.map((centre) => rulerFrom(space, centre));
  const [all, least] = [new Float64Array(BLOCK_ROWS), new Float64Array(BLOCK_ROWS)];
  const labels = new Int32Array(BLOCK_ROWS);
  forEachBlock(space.encodings, columns, rows, (blocks, start, count) => {
    const [own, distances] = [all.subarray(0, count), least.subarray(0, count).fill(Infinity)];
    const clusters = labels.subarray(0, count);
    rulers.forEach((measure, cluster) => {
      measure(blocks, own);
      for (let i = 0; i < count; i++) {
        if (own[i]! >= distances[i]!) continue;
        distances[i] = own[i]!;
        clusters[i] = cluster;
      }
    });
    visit({ blocks, start, clusters, distances });
  });
}

/** Gives a function that fills in each row's squared distance from `centre`. */
function rulerFrom(
  { encodings, scales }: Space,
  centre: Centre,
): (blocks: TermBlock[], distances: Float64Array) => void {
  // Text costs a step a row, not one a term: start as if all its terms were 0, and correct the one that is not.
  const ranges = termsOf(encodings);
  let fromZeros = 0;
  ranges.forEach(({ start, end }, feature) => {
    if ('median' in encodings[feature]!) return;
    for (let term = start; term < end; term++) fromZeros += centre[term]! ** 2;
  });
  return (blocks, distances) => {
    distances.fill(fromZeros);
    blocks.forEach(({ terms, values }, feature) => {
      const { start, end } = ranges[feature]!;
      if ('median' in encodings[feature]!) {
        const [scale, at] = [scales[feature]!, centre[start]!];
        for (let i = 0; i < distances.length; i++) {
          const gap = values[i]! * scale - at;
          distances[i]! += gap * gap;
        }
      } else if (start < end) {
        for (let i = 0; i < distances.length; i++) distances[i]! += values[i]! * (1 - 2 * centre[terms[i]!]!);
      }
    });
  };
}

/** Each row's squared distance from its nearest centre. The rows must be those of a sample. */
export function distancesTo(sample: Points, centres: Centre[]): Float64Array {
  const all = new Float64Array(sample.rows[0]!.end);
  forEachNearest(sample, centres, ({ start, distances }) => all.set(distances, start));
  return all;
}

export function originOf({ encodings }: Space): Centre {
  return new Float64Array(termsOf(encodings).at(-1)!.end);
}

/** Adds each row of a block to the sum of its cluster. */
export function addRows(
  { encodings, scales }: Space,
  blocks: TermBlock[],
  clusters: Int32Array,
  sums: Centre[],
): void {
  termsOf(encodings).forEach(({ start, end }, feature) => {
    if (start === end) return;
    const [{ terms, values }, scale] = [blocks[feature]!, scales[feature]!];
    for (let i = 0; i < clusters.length; i++) sums[clusters[i]!]![terms[i]!]! += values[i]! * scale;
  });
}

export function centreAt({ space, columns }: Points, row: number): Centre {
  const centre = originOf(space);
  forEachBlock(space.encodings, columns, [{ start: row, end: row + 1 }], (blocks) => {
    addRows(space, blocks, Int32Array.of(0), [centre]);
  });
  return centre;
}
