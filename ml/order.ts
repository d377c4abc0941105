// Puts rows in an order that depends on their values and the seed alone, never on how they arrived.
import { release } from './buffers.js';
import type { Dataset } from './dataset.js';
import { bitsOf } from './float-bits.js';
import { rearrange } from './rearrange.js';
import { drawBelow, hashText, keyOf, mix, shuffle } from './random.js';

export interface Order {
  /** For each new position, where its row was before. */
  origins: Uint32Array;
  /** Where each run of rows with one split key starts. */
  groupStarts: Uint32Array;
}

/**
 * Rearranges `data` in place: by split key, and at random among rows with the same key.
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

  if (data.splitKey) release(data.splitKey, byValue);
  delete data.splitKey;
  if (isStratified) stratify(origins.subarray(0, groupStarts[1]), data, keyOf(seed, 'strata'));

  rearrange([...data.columns.map(({ values }) => values), data.target], origins);
  return order;
}

const STRETCHES = 2 ** 16;

/**
 * Spreads each class evenly along shuffled rows, so that any range of them has its share of each. A row falls at random
 * within its own part of the length: in a strict pattern, a sample at even steps could miss a whole class.
 */
function stratify(rows: Uint32Array, { target, classes }: Dataset, key: number): void {
  const [sizes, seen] = [new Uint32Array(classes!.length), new Uint32Array(classes!.length)];
  for (let index = 0; index < rows.length; index++) sizes[target[rows[index]!]!]!++;
  const stretches = new Uint16Array(rows.length);
  for (let index = 0; index < rows.length; index++) {
    const label = target[rows[index]!]!;
    stretches[index] = (seen[label]!++ * STRETCHES + drawBelow(key, index, STRETCHES)) / sizes[label]!;
  }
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
  const compare = (a: number, b: number): number => hashes[a]! - hashes[b]! || compareRows(data, a, b);
  for (let bucket = 0; bucket < buckets; bucket++) {
    insertionSort(origins, groupStarts[bucket]!, groupStarts[bucket + 1] ?? origins.length, compare);
  }
  release(hashes, groupStarts);
  return origins;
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
  const rounded = new Float32Array(target.length);
  for (let row = 0; row < target.length; row++) rounded[row] = Math.fround(target[row]!) + 0;
  const hashes = new Uint32Array(rounded.buffer);
  if (classes) {
    // By name, since a class's index depends on the test rows too.
    const classHashes = Int32Array.from(classes, hashText);
    for (let row = 0; row < target.length; row++) hashes[row] = classHashes[target[row]!]!;
  }
  for (const { type, values, categories } of columns) {
    if (type === 'text') {
      const textHashes = Int32Array.from(categories, hashText);
      for (let row = 0; row < values.length; row++) {
        hashes[row] = mix(hashes[row]!, Number.isNaN(values[row]) ? 0 : textHashes[values[row]!]!);
      }
    } else {
      const bits = bitsOf(values);
      for (let row = 0; row < values.length; row++) hashes[row] = mix(hashes[row]!, bits[row]!);
    }
  }
  return hashes;
}

function compareRows({ columns, target }: Dataset, a: number, b: number): number {
  for (const { values } of columns) {
    const [x, y] = [values[a]!, values[b]!];
    if (Object.is(x, y)) continue;
    if (Number.isNaN(x) || Number.isNaN(y)) return Number.isNaN(x) ? -1 : 1;
    return x - y;
  }
  return Math.fround(target[a]!) - Math.fround(target[b]!);
}

function groupByKey(rows: Uint32Array, keys: Float64Array): Order {
  const distinct = keys.toSorted();
  let groups = 0;
  for (const key of distinct) if (groups === 0 || key !== distinct[groups - 1]) distinct[groups++] = key;

  const ranks = new Uint32Array(keys.length);
  for (let row = 0; row < keys.length; row++) {
    let low = 0;
    for (let high = groups - 1; low < high;) {
      const middle = (low + high) >>> 1;
      if (distinct[middle]! < keys[row]!) low = middle + 1;
      else high = middle;
    }
    ranks[row] = low;
  }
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
