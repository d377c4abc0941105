import { setTimeout } from 'node:timers/promises';

const PAUSE_MS = 1000;

/** Does a chore about once a second until `signal`. A trouble that lasts is told once. */
export async function repeat(
  chore: () => Promise<void>,
  signal: AbortSignal,
  tell: (trouble: string) => void,
): Promise<void> {
  let told: string | undefined;
  while (!signal.aborted) {
    const trouble = await chore().then(
      () => undefined,
      ({ message }: Error) => message,
    );
    if (trouble !== undefined && trouble !== told && !signal.aborted) tell(trouble);
    told = trouble;
    await setTimeout(PAUSE_MS, undefined, { signal }).catch(() => undefined);
  }
}
