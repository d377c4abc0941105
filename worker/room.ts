// Running out of disk, in words that say what to do.
import fs from 'node:fs';

/** Temporal's database needs about this much for one step. */
const LEAST_BYTES = 64 * 2 ** 10;
const KEPT = 'Finished work is kept.';

/** Node and DuckDB both pass on the system's words. Undefined for any other trouble. */
export function explainLackOfRoom(message: string): string | undefined {
  if (/no space left on device|disk quota exceeded/i.test(message))
    return `The disk is full. Make room, as \`cupel vacuum\` does. ${KEPT} (${message})`;
  if (/file too large/i.test(message))
    return `A file reached the size limit of its disk or its process (ulimit -f). ${KEPT} (${message})`;
  return undefined;
}

export function isDiskFull(folder: string): boolean {
  try {
    const { blocks, bavail, bfree, bsize } = fs.statfsSync(folder);
    // Root may use the blocks that are held back from others. Some mounts tell no size at all.
    return blocks > 0 && (process.getuid?.() === 0 ? bfree : bavail) * bsize < LEAST_BYTES;
  } catch {
    return false;
  }
}
