import { setMaxListeners } from 'node:events';
import { setTimeout } from 'node:timers/promises';

const PAUSE_MS = 1000;

/** Does a chore about once a second until `signal`. A trouble that lasts is told once. */
export async function repeat(
  chore: (signal: AbortSignal) => Promise<void>,
  signal: AbortSignal,
  tell: (trouble: string) => void,
): Promise<void> {
  let told: string | undefined;
  while (!signal.aborted) {
    const round = new AbortController();
    const abort = (): void => round.abort();
    // Temporal's client leaves a listener on a signal for each call, so each round has one of its own.
    setMaxListeners(0, signal, round.signal);
    signal.addEventListener('abort', abort);
    const trouble = await chore(round.signal).then(
      () => undefined,
      ({ message }: Error) => message,
    );
    signal.removeEventListener('abort', abort);
    if (trouble !== undefined && trouble !== told && !signal.aborted) tell(trouble);
    told = trouble;
    await setTimeout(PAUSE_MS, undefined, { signal }).catch(() => undefined);
  }
}
