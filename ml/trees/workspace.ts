// A thread's own rows, in memory that both JavaScript and the WebAssembly kernels can reach.
import fs from 'node:fs';
import { ModelError } from '../errors.js';

/** kernels.as.ts describes them. */
export interface Kernels {
  partition(start: number, end: number, width: number, rule: number): number;
  tally(start: number, end: number, width: number, features: number, column: number, countBit: number): void;
  bin(start: number, end: number, bins: number, width: number): void;
  pair(bins: number, count: number): void;
  link(end: number, nodeBytes: number): void;
  descend(rows: number, width: number, start: number, end: number, nodeBytes: number, levels: number): void;
  draw(
    start: number,
    end: number,
    width: number,
    weightAt: number,
    weights: number,
    key: number,
    first: number,
    totals: number,
  ): number;
  countThree(
    start: number,
    end: number,
    width: number,
    weightAt: number,
    a: number,
    b: number,
    c: number,
  ): void;
  restore(
    start: number,
    end: number,
    width: number,
    number: number,
    bins: number,
    packedWidth: number,
    binBytes: number,
  ): void;
  weigh(
    start: number,
    end: number,
    width: number,
    values: number,
    scale: number,
    offset: number,
    mark: number,
  ): void;
  settle(
    start: number,
    end: number,
    width: number,
    rule: number,
    steps: number,
    left: number,
    right: number,
  ): void;
}

/** Node has it, but TypeScript declares it only for browsers. */
declare const WebAssembly: {
  Module: new (bytes: Uint8Array) => object;
  Memory: new (size: { initial: number }) => { buffer: ArrayBuffer };
  Instance: new (module: object, imports: object) => { exports: Kernels };
};

/** Moves the rows that `rule` sends left to the front of the range, and gives where the others start. */
export type Partition = (start: number, end: number, rule: number) => number;

export interface Workspace {
  kernels: Kernels;
  /** At the start of memory. */
  spare: Int32Array;
  rows: Int32Array;
  addressOf: (row: number) => number;
  rowAt: (address: number) => number;
  partition: Partition;
}

const PAGE_BYTES = 2 ** 16;
const LINE_BYTES = 64;
/** A partition reads this many rows beyond either end. */
const ROWS_BEYOND = 7;
/** Addresses have 32 bits, and that of the end of the rows must be one too. */
const MAX_BYTES = 2 ** 32 - PAGE_BYTES;

/** For `count` rows of `words` words, at least 2, that begin with their bins. */
export function workspaceFor(count: number, words: number, spareWords = 0): Workspace {
  const width = words * 4;
  const first = Math.ceil(Math.max(spareWords * 4, ROWS_BEYOND * width) / LINE_BYTES) * LINE_BYTES;
  const addressOf = (row: number): number => first + row * width;
  const rowAt = (address: number): number => ((address >>> 0) - first) / width;
  const bytes = addressOf(count + ROWS_BEYOND);
  if (bytes > MAX_BYTES) {
    throw new ModelError(
      `A thread grows trees on at most 4 GiB of binned rows, and these take ${(bytes / 2 ** 30).toFixed(1)}: use fewer features, or set sample`,
    );
  }
  const memory = new WebAssembly.Memory({ initial: Math.ceil(bytes / PAGE_BYTES) });
  const module = new WebAssembly.Module(fs.readFileSync(new URL('./kernels.wasm', import.meta.url)));
  const kernels = new WebAssembly.Instance(module, { env: { memory } }).exports;
  return {
    kernels,
    spare: new Int32Array(memory.buffer, 0, spareWords),
    rows: new Int32Array(memory.buffer, first, count * words),
    addressOf,
    rowAt,
    partition: (start, end, rule) => rowAt(kernels.partition(addressOf(start), addressOf(end), width, rule)),
  };
}

let scratch: Workspace | undefined;

/** At least so many spare words, for use until the next call. */
export function scratchOf(words: number): Workspace {
  if (!scratch || scratch.spare.length < words) scratch = workspaceFor(0, 2, Math.ceil(words * 1.5));
  return scratch;
}
