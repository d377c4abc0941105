// Finds an order for the rows that depends on their values and the seed alone, never on how they arrived.
import { release } from './buffers.js';
import { type Cells, load, type Numbers, scan } from './cells.js';
import type { Dataset } from './dataset.js';
import { bitsOf } from './float-bits.js';
import { drawBelow, hashText, keyOf, mix, shuffle } from './random.js';

export interface Order {
  /** For each new position, where its row was before. */
  origins: Uint32Array;
  /** Where each run of rows with one split key starts. */
  groupStarts: Uint32Array;
}

/**
 * By split key, and at random among rows with the same key.
 * `isStratified` spreads the classes evenly among the rows of the first key.
 */
export function orderRows(data: Dataset, seed: number, isStratified: boolean): Order {
  const byValue = sortByValue(data);
  const order = data.splitKey
    ? groupByKey(byValue, data.splitKey)
    : { origins: byValue, groupStarts: Uint32Array.of(0) };
  const { origins, groupStarts } = order;

  // Sorting leaves equal rows side by side, and a split must be free to part them.
  const key = keyOf(seed, 'order');
  groupStarts.forEach((start, group) =>
    shuffle(origins.subarray(start, groupStarts[group + 1]), mix(key, group)),
  );

  if (data.splitKey) release(byValue);
  if (isStratified) stratify(origins.subarray(0, groupStarts[1]), data, keyOf(seed, 'strata'));
  return order;
}

const STRETCHES = 2 ** 16;

/**
 * Spreads each class evenly along shuffled rows, so that any range of them has its share of each. A row falls at random
 * within its own part of the length: in a strict pattern, a sample at even steps could miss a whole class.
 */
function stratify(rows: Uint32Array, data: Dataset, key: number): void {
  const [target, { classes }] = [load(data.target), data];
  const [sizes, seen] = [new Uint32Array(classes!.length), new Uint32Array(classes!.length)];
  for (let index = 0; index < rows.length; index++) sizes[target[rows[index]!]!]!++;
  const stretches = new Uint16Array(rows.length);
  for (let index = 0; index < rows.length; index++) {
    const label = target[rows[index]!]!;
    stretches[index] = (seen[label]!++ * STRETCHES + drawBelow(key, index, STRETCHES)) / sizes[label]!;
  }
  release(target);
  const { origins } = countingSort(
    rows.length,
    (index) => index,
    (index) => stretches[index]!,
    STRETCHES,
  );
  for (let index = 0; index < rows.length; index++) origins[index] = rows[origins[index]!]!;
  rows.set(origins);
  release(stretches, origins);
}

/** Rows a bucket of the first, coarse sort holds on average. */
const ROWS_A_BUCKET = 4;
const MAX_BUCKETS = 2 ** 24;

/** Sorts by a hash of each row, and by the values themselves where hashes collide. */
function sortByValue(data: Dataset): Uint32Array {
  const hashes = hashRows(data);
  const buckets = Math.min(MAX_BUCKETS, Math.ceil(hashes.length / ROWS_A_BUCKET));
  const bucketOf = (row: number): number => Math.floor((hashes[row]! / 2 ** 32) * buckets);
  const { origins, groupStarts } = countingSort(hashes.length, (row) => row, bucketOf, buckets);
  const compare = (a: number, b: number): number => hashes[a]! - hashes[b]!;
  const ties = new Uint8Array(origins.length);
  for (let bucket = 0; bucket < buckets; bucket++)
    sortRun(origins, groupStarts[bucket]!, groupStarts[bucket + 1] ?? origins.length, compare, ties);
  release(hashes, groupStarts);
  for (const cells of [...data.columns.map(({ values }) => values), data.target]) {
    if (ties.includes(1)) breakTies(origins, ties, load<Numbers>(cells));
  }
  release(ties);
  return origins;
}

/** Sorts each run of tied rows by one more column, nulls first. */
function breakTies(origins: Uint32Array, ties: Uint8Array, values: Numbers): void {
  const valueOf = (row: number): number =>
    Number.isNaN(values[row]) ? -Infinity : Math.fround(values[row]!);
  const compare = (a: number, b: number): number => valueOf(a) - valueOf(b) || 0;
  for (let first = ties.indexOf(1), end; first >= 0; first = ties.indexOf(1, end)) {
    for (end = first; ties[end] === 1;) end++;
    sortRun(origins, first - 1, end, compare, ties);
  }
  release(values);
}

/** Afterwards `ties` has a 1 for each row that compares equal to the one before it. */
function sortRun(
  rows: Uint32Array,
  start: number,
  end: number,
  compare: (a: number, b: number) => number,
  ties: Uint8Array,
): void {
  insertionSort(rows, start, end, compare);
  for (let at = start + 1; at < end; at++) ties[at] = Number(compare(rows[at - 1]!, rows[at]!) === 0);
}

/** Long runs come from repeated rows, on which insertion would take quadratic time. */
const MAX_INSERTION_RUN = 24;

function insertionSort(
  rows: Uint32Array,
  start: number,
  end: number,
  compare: (a: number, b: number) => number,
): void {
  if (end - start > MAX_INSERTION_RUN) return void rows.subarray(start, end).sort(compare);
  for (let i = start + 1; i < end; i++) {
    const row = rows[i]!;
    let j = i;
    for (; j > start && compare(rows[j - 1]!, row) > 0; j--) rows[j] = rows[j - 1]!;
    rows[j] = row;
  }
}

function hashRows({ columns, target, classes }: Dataset): Uint32Array {
  const hashes = new Uint32Array(target.length);
  const rounded = new Float32Array(hashes.buffer);
  // By name, since a class's index depends on the test rows too.
  const classHashes = classes && Int32Array.from(classes, hashText);
  scan(target, (block, start) => {
    for (let i = 0; i < block.length; i++) {
      if (classHashes) hashes[start + i] = classHashes[block[i]!]!;
      else rounded[start + i] = Math.fround(block[i]!) + 0;
    }
  });
  for (const { type, values, categories } of columns) {
    const textHashes = Int32Array.from(categories, hashText);
    scan(values, (block, start) => {
      const own = hashes.subarray(start, start + block.length);
      if (type === 'text') mixTexts(own, block, textHashes);
      else mixBits(own, bitsOf(block));
    });
  }
  return hashes;
}

function mixTexts(hashes: Uint32Array, codes: Float32Array, textHashes: Int32Array): void {
  for (let i = 0; i < codes.length; i++)
    hashes[i] = mix(hashes[i]!, Number.isNaN(codes[i]) ? 0 : textHashes[codes[i]!]!);
}

function mixBits(hashes: Uint32Array, bits: Int32Array): void {
  for (let i = 0; i < bits.length; i++) hashes[i] = mix(hashes[i]!, bits[i]!);
}

function groupByKey(rows: Uint32Array, keys: Cells<Float64Array>): Order {
  const distinct = load(keys).sort();
  let groups = 0;
  for (const key of distinct) if (groups === 0 || key !== distinct[groups - 1]) distinct[groups++] = key;

  const ranks = new Uint32Array(keys.length);
  scan(keys, (block, start) => {
    for (let i = 0; i < block.length; i++) ranks[start + i] = rankOf(block[i]!, distinct, groups);
  });
  release(distinct);
  const order = countingSort(
    rows.length,
    (index) => rows[index]!,
    (row) => ranks[row]!,
    groups,
  );
  release(ranks);
  return order;
}

function rankOf(key: number, sorted: Float64Array, count: number): number {
  let low = 0;
  for (let high = count - 1; low < high;) {
    const middle = (low + high) >>> 1;
    if (sorted[middle]! < key) low = middle + 1;
    else high = middle;
  }
  return low;
}

/** A stable sort of `count` rows into numbered groups. */
function countingSort(
  count: number,
  rowAt: (index: number) => number,
  groupOf: (row: number) => number,
  groups: number,
): Order {
  const groupStarts = new Uint32Array(groups);
  for (let row = 0; row < count; row++) groupStarts[groupOf(row)]!++;
  for (let group = 1; group < groups; group++) groupStarts[group]! += groupStarts[group - 1]!;
  // Filling each group from its end leaves its counter at its start.
  const origins = new Uint32Array(count);
  for (let index = count - 1; index >= 0; index--) {
    const row = rowAt(index);
    origins[--groupStarts[groupOf(row)]!] = row;
  }
  return { origins, groupStarts };
}
