const AT_ONCE = 16;

/** For many small requests to a store, which are slow in turn and would use up file handles all at once. */
export async function concurrently<Item>(
  items: Iterable<Item>,
  act: (item: Item) => Promise<void>,
): Promise<void> {
  // `loadModel` reaches this file, and loads no package.
  const { default: pLimit } = await import('p-limit');
  const limit = pLimit(AT_ONCE);
  await Promise.all([...items].map((item) => limit(act, item))).finally(() => limit.clearQueue());
}
