// The worker heartbeats for its steps, so one whose process has stopped dead would hold its run for ever.
import { activityOf } from '../activities/process-tree.js';

/** Longer than any wait of Cupel's own for a server. In looks rather than by the clock, so that a laptop may sleep. */
const STILL_LOOKS = 3;
const LOOK_EVERY_MS = 60_000;

/** Calls `stop` if the process neither works nor wakes for three minutes. Gives the function that ends the watch. */
export function guardAgainstStall(
  pid: number,
  stop: (message: string) => void,
  everyMs = LOOK_EVERY_MS,
): () => void {
  let last: string | undefined;
  let stillLooks = 0;
  const timer = setInterval(() => {
    const now = activityOf(pid);
    stillLooks = now !== undefined && now === last ? stillLooks + 1 : 0;
    last = now;
    if (stillLooks === STILL_LOOKS) stop('Its process did nothing at all for three minutes, and was killed.');
  }, everyMs);
  return () => clearInterval(timer);
}
