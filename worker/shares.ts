/** A claim is met as soon as `least` shares are free, and then with up to `most`. */
export interface Claim {
  least: number;
  most: number;
}

export interface Loan {
  count: number;
  giveBack: () => void;
}

/** Lends out a fixed number of shares, first come first served, so that a large claim is never starved. */
export interface Shares {
  /** Resolves to undefined if `signal` ends the wait. */
  take(claim: Claim, signal: AbortSignal, onWait: () => void): Promise<Loan | undefined>;
  areAllFree(): boolean;
}

export function createShares(total: number): Shares {
  let free = total;
  const waiting = new Set<Claim & { grant: (count: number) => void }>();

  function serve(): void {
    for (const next of waiting) {
      if (next.least > free) return;
      const count = Math.min(next.most, free);
      free -= count;
      waiting.delete(next);
      next.grant(count);
    }
  }

  return {
    areAllFree: () => free === total,
    take: (claim, signal, onWait) =>
      new Promise((resolve) => {
        if (claim.most === 0) return resolve({ count: 0, giveBack() {} });
        if (signal.aborted) return resolve(undefined);
        const giveBack = (count: number): void => {
          free += count;
          serve();
        };
        const request = {
          ...claim,
          grant(count: number): void {
            // Node keeps a combined signal, and all that its listeners hold, for as long as it has any.
            signal.removeEventListener('abort', withdraw);
            resolve({ count, giveBack: () => giveBack(count) });
          },
        };
        function withdraw(): void {
          waiting.delete(request);
          resolve(undefined);
          serve();
        }
        signal.addEventListener('abort', withdraw, { once: true });
        waiting.add(request);
        serve();
        if (waiting.has(request)) onWait();
      }),
  };
}
