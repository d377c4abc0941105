// Lets the threads that grow one tree together show each other their numbers.

/** Tries before a thread sleeps. The others are seldom far behind, and waking takes longer than they do. */
const SPINS = 4000;
/** The count of arrivals has a cache line to itself. */
const HEADER_BYTES = 64;

export function exchangeBytes(threads: number, size: number): number {
  return HEADER_BYTES + 2 * threads * size * 8;
}

export interface Exchange {
  /** Where this thread writes what it will share next. */
  mine(): Float64Array;
  /** Waits for every thread, and gives what each wrote. That stays readable until the next call. */
  share(): Float64Array[];
}

export function joinExchange(buffer: SharedArrayBuffer, thread: number, threads: number): Exchange {
  const arrivals = new Int32Array(buffer, 0, 1);
  const size = (buffer.byteLength - HEADER_BYTES) / (2 * threads * 8);
  // Two sets take turns, so that a quick thread never writes over what a slow one is reading.
  const sets = [0, threads].map((first) =>
    Array.from(
      { length: threads },
      (_, i) => new Float64Array(buffer, HEADER_BYTES + (first + i) * size * 8, size),
    ),
  );
  let [turn, awaited] = [0, 0];
  return {
    mine: () => sets[turn]![thread]!,
    share() {
      awaited = (awaited + threads) | 0;
      if (((Atomics.add(arrivals, 0, 1) + 1) | 0) === awaited) Atomics.notify(arrivals, 0);
      for (let spins = 0; ; spins++) {
        const arrived = Atomics.load(arrivals, 0);
        if (((arrived - awaited) | 0) >= 0) break;
        if (spins > SPINS) Atomics.wait(arrivals, 0, arrived);
      }
      turn ^= 1;
      return sets[turn ^ 1]!;
    },
  };
}
