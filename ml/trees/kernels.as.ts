// The innermost loops of trees, in AssemblyScript, which the build compiles to WebAssembly. There they
// have 64-bit integers, SIMD and no bounds checks, and their arithmetic is the same on every machine.
//
// `start` and `end` are the addresses of rows of `width` bytes, which begin with a bin for each feature.
// tree.ts says how a rule picks a row's side.

/** Rows that are looked at before any is moved: a bit for each. */
const BLOCK_ROWS: usize = 64;

/**
 * Moves the rows that `rule` sends left to the front, and gives where the others start. A cut is as good as a coin
 * toss to the branch predictor, so the misplaced rows of a block at each end are marked first, and then swapped.
 */
export function partition(start: usize, end: usize, width: usize, rule: u32): usize {
  let front = start;
  let back = end;
  let inFront: u64 = 0;
  let inBack: u64 = 0;
  for (let unseen = (end - start) / width; unseen > 0;) {
    const count = min(BLOCK_ROWS, unseen);
    const block = u64.MAX_VALUE >> (BLOCK_ROWS - count);
    unseen -= count;
    if (inFront === 0) {
      front = start;
      start += count * width;
      inFront = block & sidesOf(front, count, width, rule);
    } else {
      back = end - width;
      end -= count * width;
      inBack = block & ~sidesOf(back, count, 0 - width, rule);
    }
    for (let pairs = min(popcnt(inFront), popcnt(inBack)); pairs > 0; pairs--) {
      inline.always(swap(front + usize(ctz(inFront)) * width, back - usize(ctz(inBack)) * width, width));
      inFront &= inFront - 1;
      inBack &= inBack - 1;
    }
  }
  // The blocks have met, and rows with no partner cross the border between them, the nearest first.
  for (; inFront !== 0; inFront ^= u64(1) << highest(inFront)) {
    start -= width;
    swap(front + highest(inFront) * width, start, width);
  }
  for (; inBack !== 0; inBack ^= u64(1) << highest(inBack)) {
    swap(back - highest(inBack) * width, start, width);
    start += width;
  }
  return start;
}

function highest(bits: u64): usize {
  return usize(63 - clz(bits));
}

/** A bit for each of `count` rows that goes right, the first's being the lowest. It looks at up to 7 rows more. */
function sidesOf(first: usize, count: usize, step: usize, rule: u32): u64 {
  const shift = i8x16.splat(i8((rule >> 8) & 1));
  const limit = i8x16.splat(i8(rule));
  let sides: u64 = 0;
  for (let row: usize = 0; row < count; row += 8) {
    const bins = gather(first + row * step + (rule >> 9), step);
    sides |= u64(i8x16.bitmask(i8x16.gt_u(i8x16.sub(bins, shift), limit)) & 255) << row;
  }
  return sides;
}

/** Eight bytes that lie `step` apart. */
function gather(at: usize, step: usize): v128 {
  let bytes = v128.load_splat<u8>(at);
  bytes = v128.load_lane<u8>(at + step, bytes, 1);
  bytes = v128.load_lane<u8>(at + 2 * step, bytes, 2);
  bytes = v128.load_lane<u8>(at + 3 * step, bytes, 3);
  bytes = v128.load_lane<u8>(at + 4 * step, bytes, 4);
  bytes = v128.load_lane<u8>(at + 5 * step, bytes, 5);
  bytes = v128.load_lane<u8>(at + 6 * step, bytes, 6);
  return v128.load_lane<u8>(at + 7 * step, bytes, 7);
}

function swap(a: usize, b: usize, width: usize): void {
  if (width === 16) return swapWords<v128>(a, b);
  let at: usize = 0;
  for (; at + 16 <= width; at += 16) swapWords<v128>(a + at, b + at);
  if (width & 8) swapWords<u64>(a + at, b + at);
  if (width & 4) swapWords<u32>(a + width - 4, b + width - 4);
}

function swapWords<Word>(a: usize, b: usize): void {
  const held = load<Word>(a);
  store<Word>(a, load<Word>(b));
  store<Word>(b, held);
}

/**
 * Writes the bin of each float from `start` to `end` to every `width`th byte from `bins` on. Memory starts with 16 groups
 * of 16 rising edges, padded with infinities, and then the last edge of each group. No branch depends on a value.
 */
export function bin(start: usize, end: usize, bins: usize, width: usize): void {
  for (let at = start; at < end; at += 4, bins += width) {
    const value = v128.load_splat<f32>(at);
    const skipped = inline.always(countBelow(256 * 4, value)) << 4;
    store<u8>(bins, skipped + inline.always(countBelow(skipped * 4, value)) + u32(!isNaN(load<f32>(at))));
  }
}

/** How many of 16 floats lie below a value. */
function countBelow(at: usize, value: v128): u32 {
  const low = i16x8.narrow_i32x4_s(f32x4.lt(load<v128>(at), value), f32x4.lt(load<v128>(at, 16), value));
  const high = i16x8.narrow_i32x4_s(f32x4.lt(load<v128>(at, 32), value), f32x4.lt(load<v128>(at, 48), value));
  return popcnt(i8x16.bitmask(i8x16.narrow_i16x8_s(low, high)));
}

/** Doubles `count` bins in place, each to itself and itself shifted, so that a rule's high bits pick the one to compare. */
export function pair(bins: usize, count: usize): void {
  while (count-- > 0) {
    const bin = u32(load<u8>(bins + count));
    store<u16>(bins + 2 * count, bin | ((bin - 1) << 8));
  }
}

/**
 * Readies the tree at the start of memory for `descend`. Each node gets its left child's address in place of its index,
 * and a leaf becomes its own left child, with a rule that sends every row there.
 */
export function link(end: u32, nodeBytes: u32): void {
  for (let node: u32 = 0; node < end; node += nodeBytes) {
    const left = load<u32>(node, 4);
    store<u32>(node, select<u32>(load<u32>(node), 255, left !== 0));
    store<u32>(node, select<u32>(left * nodeBytes, node, left !== 0), 4);
  }
}

/** The bytes of the list of nodes that go down together: their rows stay in the nearest cache. */
const DESCENDING: usize = 128 * 4;

/**
 * Takes rows of paired bins, a multiple of four, from the nodes whose addresses lie from `start` to `end` down the linked
 * tree, `levels` at most. A block goes a level at a time: one row's steps wait on each other, but different rows' overlap.
 */
export function descend(
  rows: usize,
  width: usize,
  start: usize,
  end: usize,
  nodeBytes: u32,
  levels: u32,
): void {
  for (; start < end; start += DESCENDING, rows += (DESCENDING / 4) * width) {
    const stop = min(start + DESCENDING, end);
    for (let level: u32 = 0, moving = true; level < levels && moving; level++) {
      let moved = i32x4.splat(0);
      for (let at = start, row = rows; at < stop; at += 16, row += 4 * width) {
        const a = load<u32>(at);
        const b = load<u32>(at, 4);
        const c = load<u32>(at, 8);
        const d = load<u32>(at, 12);
        // Two nodes' rules and left children in each.
        const ab = v128.load_lane<u64>(b, v128.load_zero<u64>(a), 1);
        const cd = v128.load_lane<u64>(d, v128.load_zero<u64>(c), 1);
        const limits = v128.and(v128.shuffle<u32>(ab, cd, 0, 2, 4, 6), i32x4.splat(255));
        let bins = i32x4.splat(0);
        bins = v128.load_lane<u8>(row + (load<u32>(a) >> 8), bins, 0);
        bins = v128.load_lane<u8>(row + width + (load<u32>(b) >> 8), bins, 4);
        bins = v128.load_lane<u8>(row + 2 * width + (load<u32>(c) >> 8), bins, 8);
        bins = v128.load_lane<u8>(row + 3 * width + (load<u32>(d) >> 8), bins, 12);
        const steps = v128.and(i32x4.gt_s(bins, limits), i32x4.splat(nodeBytes));
        const children = i32x4.add(v128.shuffle<u32>(ab, cd, 1, 3, 5, 7), steps);
        moved = v128.or(moved, v128.xor(children, load<v128>(at)));
        store<v128>(at, children);
      }
      moving = v128.any_true(moved);
    }
  }
}

/** As in random.ts. */
function mix(key: u32, value: u32): u32 {
  let hash = key * 0x2c1b3c6d + (value + 1) * 0x9e3779b1;
  hash = (hash ^ (hash >> 16)) * 0x85ebca6b;
  hash = (hash ^ (hash >> 13)) * 0xc2b2ae35;
  return hash ^ (hash >> 16);
}

/**
 * Gives a forest's rows, the first of which has the number `first`, each a random weight from the 4,096 at `weights`.
 * Moves up those whose weight is not 0, and gives where they end. Adds their weights and weighted targets to `totals`.
 */
export function draw(
  start: usize,
  end: usize,
  width: usize,
  weightAt: usize,
  weights: usize,
  key: u32,
  first: u32,
  totals: usize,
): usize {
  let kept = start;
  let weight: u32 = 0;
  let sum = load<f64>(totals, 8);
  for (let row = start, number = first; row < end; row += width) {
    const draws: u32 = load<u8>(weights + (mix(key, number++) >> 20));
    const target = load<f32>(row + width - 4);
    store<u64>(kept, load<u64>(row));
    for (let at: usize = 8; at < width - 4; at += 4) store<u32>(kept + at, load<u32>(row + at));
    store<f32>(kept + width - 4, target);
    store<u8>(kept + weightAt, draws);
    weight += draws;
    sum += f64(draws) * target;
    // A row that was not drawn is overwritten by the next.
    kept += width * u32(draws > 0);
  }
  store<f64>(totals, load<f64>(totals) + weight);
  store<f64>(totals, sum, 8);
  return kept;
}

/** The bytes of a forest's histogram: for each bin, a weight and a weighted target. */
const HISTOGRAM: usize = 256 * 16;

/**
 * Adds a forest's rows to the histograms of the features `a`, `b` and `c`, which lie at the start of memory.
 * A row has its weight as a byte at `weightAt`, and ends with its target.
 */
export function countThree(
  start: usize,
  end: usize,
  width: usize,
  weightAt: usize,
  a: usize,
  b: usize,
  c: usize,
): void {
  for (let row = start; row < end; row += width) {
    const weight = f64x2.convert_low_i32x4_s(i32x4.splat(load<u8>(row + weightAt)));
    const target = f64x2.promote_low_f32x4(v128.load_lane<f32>(row + width - 4, f32x4.splat(1), 1));
    const pair = f64x2.mul(weight, target);
    const first = usize(load<u8>(row + a)) << 4;
    const second = usize(load<u8>(row + b)) << 4;
    const third = usize(load<u8>(row + c)) << 4;
    store<v128>(first, f64x2.add(load<v128>(first), pair));
    store<v128>(second, f64x2.add(load<v128>(second, HISTOGRAM), pair), HISTOGRAM);
    store<v128>(third, f64x2.add(load<v128>(third, 2 * HISTOGRAM), pair), 2 * HISTOGRAM);
  }
}

// The rest is for boosting, whose rows go on with a word for the gradient, perhaps one for the hessian, and their number.

/** Writes rows in their first order: each gets the next `number`, and its `binBytes` from the packed rows at `bins`. */
export function restore(
  start: usize,
  end: usize,
  width: usize,
  number: u32,
  bins: usize,
  packedWidth: usize,
  binBytes: usize,
): void {
  for (let row = start; row < end; row += width, bins += packedWidth) {
    // Eight bytes may be four too many, which are the gradient's and yet to be written.
    store<u64>(row, load<u64>(bins));
    for (let at: usize = 8; at < binBytes; at += 8) store<u64>(row + at, load<u64>(bins + at));
    store<u32>(row + width - 4, number++);
  }
}

/** Adding it to a float32 within ±2²² rounds that to a whole number, which is then its low bits. */
const ROUNDER: f32 = f32(3 << 22);

/** Writes the floats at `values`, scaled, to a word of each row: as a whole number, and then the bit `mark`. NaN gives 0. */
export function weigh(
  start: usize,
  end: usize,
  width: usize,
  values: usize,
  scale: f32,
  offset: f32,
  mark: i32,
): void {
  for (let word = start; word < end; word += width, values += 4) {
    const value = load<f32>(values) * scale + offset;
    store<i32>(
      word,
      isNaN(value) ? 0 : ((reinterpret<i32>(value + ROUNDER) - reinterpret<i32>(ROUNDER)) << 1) | mark,
    );
  }
}

/** The bytes of one feature's tallies. */
const TALLIES: usize = 256 * 8;

/**
 * Adds each row's word at `column` to the tally of each of its bins, with its mark moved up to `countBit`.
 * The tallies lie at the start of memory, one feature after another.
 */
export function tally(
  start: usize,
  end: usize,
  width: usize,
  features: usize,
  column: usize,
  countBit: u32,
): void {
  for (let first: usize = 0; first < features; first += 8) {
    const tallies = first * TALLIES;
    const count = features - first;
    for (let row = start; row < end; row += width) {
      const marked: i64 = load<i32>(row + column);
      const value = (marked >> 1) + ((marked & 1) << countBit);
      const bins = row + first;
      add(tallies, load<u8>(bins), value);
      if (count > 1) add(tallies + TALLIES, load<u8>(bins, 1), value);
      if (count > 2) add(tallies + 2 * TALLIES, load<u8>(bins, 2), value);
      if (count > 3) add(tallies + 3 * TALLIES, load<u8>(bins, 3), value);
      if (count > 4) add(tallies + 4 * TALLIES, load<u8>(bins, 4), value);
      if (count > 5) add(tallies + 5 * TALLIES, load<u8>(bins, 5), value);
      if (count > 6) add(tallies + 6 * TALLIES, load<u8>(bins, 6), value);
      if (count > 7) add(tallies + 7 * TALLIES, load<u8>(bins, 7), value);
    }
  }
}

function add(tallies: usize, bin: u32, value: i64): void {
  const at = tallies + (bin << 3);
  store<i64>(at, load<i64>(at) + value);
}

/** Writes the word `left` or `right` to each row's place, by its number, among the words at `steps`. */
export function settle(
  start: usize,
  end: usize,
  width: usize,
  rule: u32,
  steps: usize,
  left: u32,
  right: u32,
): void {
  const feature = rule >> 9;
  const shift = (rule >> 8) & 1;
  const limit = rule & 255;
  for (let row = start; row < end; row += width) {
    const goesRight = ((u32(load<u8>(row + feature)) - shift) & 255) > limit;
    store<u32>(steps + (load<u32>(row + width - 4) << 2), select(right, left, goesRight));
  }
}
