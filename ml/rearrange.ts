// Fetching each value from a random place would miss every cache. So values are first dealt out, in one sequential
// pass, to the blocks that they belong in, and then put in place within each block.
import { release } from './buffers.js';
import type { Numbers } from './cells.js';

/** A place within a block fits 16 bits, and the block itself a core's cache. */
const BLOCK_BITS = 16;

/** Moves the value at `origins[row]` to `row`, in place. */
export type Rearrange = <Values extends Numbers>(values: Values) => Values;

/** Takes `origins` over, and 6 more bytes a row until `use` returns. */
export function rearranging<Result>(origins: Uint32Array, use: (rearrange: Rearrange) => Result): Result {
  const rows = origins.length;
  const destinations = new Uint32Array(rows);
  for (let row = 0; row < rows; row++) destinations[origins[row]!] = row;
  const [spare, places] = [origins, new Uint16Array(rows)];
  deal(destinations, 1, destinations, places);

  const result = use((values) => {
    // 32 bits of each value at a time, so that one spare word a row will do.
    const width = values.BYTES_PER_ELEMENT / 4;
    for (let word = 0; word < width; word++) {
      const words = new Uint32Array(values.buffer, values.byteOffset, rows * width).subarray(word);
      deal(words, width, destinations, spare);
      settle(spare, places, words, width);
    }
    return values;
  });
  release(destinations, spare, places);
  return result;
}

function blockStarts(rows: number): Uint32Array {
  return Uint32Array.from(
    { length: Math.ceil(rows / 2 ** BLOCK_BITS) },
    (_, block) => block * 2 ** BLOCK_BITS,
  );
}

function deal(
  words: Uint32Array,
  width: number,
  destinations: Uint32Array,
  dealt: Uint16Array | Uint32Array,
): void {
  const next = blockStarts(destinations.length);
  for (let row = 0; row < destinations.length; row++)
    dealt[next[destinations[row]! >>> BLOCK_BITS]!++] = words[row * width]!;
}

function settle(dealt: Uint32Array, places: Uint16Array, words: Uint32Array, width: number): void {
  for (let at = 0; at < dealt.length; at++)
    words[(((at >>> BLOCK_BITS) << BLOCK_BITS) + places[at]!) * width] = dealt[at]!;
}
