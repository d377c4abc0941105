import type { LimitFunction } from 'p-limit';

const AT_ONCE = 16;

/** For many small requests to a store, which are slow in turn and would use up file handles all at once. */
export async function concurrently<Item>(
  items: Iterable<Item>,
  act: (item: Item) => Promise<void>,
): Promise<void> {
  // `loadModel` reaches this file, and loads no package.
  const { default: pLimit } = await import('p-limit');
  await mapInTurn(pLimit(AT_ONCE), items, act);
}

/** After a failure it begins no more, and waits for those under way, so that nothing goes on behind the caller's back. */
export function mapInTurn<Item, Result>(
  limit: LimitFunction,
  items: Iterable<Item>,
  act: (item: Item) => Promise<Result>,
): Promise<Result[]> {
  const failed = new AbortController();
  const acts = [...items].map((item) =>
    limit(() => {
      failed.signal.throwIfAborted();
      return act(item);
    }),
  );
  return Promise.all(acts).catch(async (error: unknown) => {
    failed.abort();
    await Promise.allSettled(acts);
    throw error;
  });
}
