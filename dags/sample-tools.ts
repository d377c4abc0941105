// What the sample generators share: randomness that repeats, and files written as a stream.
import { createWriteStream } from 'node:fs';
import fs from 'node:fs/promises';
import path from 'node:path';
import { pipeline } from 'node:stream/promises';
import { createGzip } from 'node:zlib';

export interface SampleOptions {
  folder: string;
  /** Records in all, corrupt ones included. */
  rows?: number;
  seed?: number;
}

export interface Random {
  /** From `low` up to, but not including, `high`. */
  between(low: number, high: number): number;
  /** Both ends included. */
  integer(low: number, high: number): number;
  normal(mean: number, deviation: number): number;
  chance(probability: number): boolean;
  pick<Item>(items: readonly Item[]): Item;
}

export function seededRandom(seed: number): Random {
  let state = seed | 0;
  // A Weyl sequence through MurmurHash3's finaliser.
  const next = (): number => {
    let bits = (state = (state + 0x9e3779b9) | 0);
    bits = Math.imul(bits ^ (bits >>> 16), 0x85ebca6b);
    bits = Math.imul(bits ^ (bits >>> 13), 0xc2b2ae35);
    return ((bits ^ (bits >>> 16)) >>> 0) / 2 ** 32;
  };
  const integer = (low: number, high: number): number => low + Math.floor(next() * (high - low + 1));
  return {
    integer,
    between: (low, high) => low + next() * (high - low),
    normal: (mean, deviation) =>
      mean + deviation * Math.sqrt(-2 * Math.log(1 - next())) * Math.cos(2 * Math.PI * next()),
    chance: (probability) => next() < probability,
    pick: (items) => items[integer(0, items.length - 1)]!,
  };
}

/** Rounded, and padded with zeros. */
export function digits(value: number, width: number): string {
  return String(Math.round(value)).padStart(width, '0');
}

/** Works each answer out once. For text that millions of lines share. */
export function remembered<Key, Value>(make: (key: Key) => Value): (key: Key) => Value {
  const known = new Map<Key, Value>();
  return (key) => known.get(key) ?? known.set(key, make(key)).get(key)!;
}

const BLOCK_CHARACTERS = 1 << 18;

/** Holds only a block of lines at a time. A name that ends in `.gz` is compressed. */
export async function writeLines(file: string, lines: Iterable<string>, newline = '\n'): Promise<void> {
  function* blocks(): Iterable<string> {
    let block = '';
    for (const line of lines) {
      block += line + newline;
      if (block.length < BLOCK_CHARACTERS) continue;
      yield block;
      block = '';
    }
    yield block;
  }
  await fs.mkdir(path.dirname(file), { recursive: true });
  const output = createWriteStream(file);
  await (file.endsWith('.gz')
    ? pipeline(blocks(), createGzip({ level: 1 }), output)
    : pipeline(blocks(), output));
}
