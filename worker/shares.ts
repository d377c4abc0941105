/** Lends out a fixed number of shares, first come first served, so that a large request is never starved. */
export interface Shares {
  /** Resolves to the function that gives them back, or to undefined if `signal` ends the wait. */
  take(count: number, signal: AbortSignal, onWait: () => void): Promise<(() => void) | undefined>;
  areAllFree(): boolean;
}

export function createShares(total: number): Shares {
  let free = total;
  const waiting = new Set<{ count: number; grant: () => void }>();

  function serve(): void {
    for (const next of waiting) {
      if (next.count > free) return;
      free -= next.count;
      waiting.delete(next);
      next.grant();
    }
  }

  return {
    areAllFree: () => free === total,
    take: (count, signal, onWait) =>
      new Promise((resolve) => {
        if (count === 0) return resolve(() => undefined);
        if (signal.aborted) return resolve(undefined);
        const giveBack = (): void => {
          free += count;
          serve();
        };
        const request = { count, grant: () => resolve(giveBack) };
        signal.addEventListener('abort', () => {
          if (!waiting.delete(request)) return;
          resolve(undefined);
          serve();
        });
        waiting.add(request);
        serve();
        if (waiting.has(request)) onWait();
      }),
  };
}
