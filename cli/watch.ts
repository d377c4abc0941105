import { once } from 'node:events';
import { setTimeout } from 'node:timers/promises';
import type { RunStatus } from '../schemas/run.js';
import { patiently } from './advice.js';
import { EXIT } from './exit.js';
import { progressView } from './progress-view.js';
import { isTerminal } from './terminal.js';

export interface Watchable {
  status(): RunStatus | Promise<RunStatus>;
  /** Settles when the run ends, and rejects if it can no longer be followed. */
  ended: Promise<RunStatus>;
}

const LOOK_EVERY_MS = isTerminal ? 200 : 500;

/** Shows a run's progress until it ends. Gives undefined if `signal` comes first. */
export async function watch(run: Watchable, signal: AbortSignal): Promise<RunStatus | undefined> {
  run.ended.catch(() => undefined);
  const view = await progressView();
  const settled = patiently();
  const finished = new AbortController();

  async function keepLooking(): Promise<undefined> {
    while (!signal.aborted && !finished.signal.aborted) {
      // A look that fails or hangs costs one frame; `ended` reports real trouble.
      const look = Promise.resolve(run.status()).then(
        (status) => finished.signal.aborted || view.show(settled(status)),
        () => undefined,
      );
      await Promise.all([
        Promise.race([look, setTimeout(1000, 0, { ref: false })]),
        setTimeout(LOOK_EVERY_MS, 0, { ref: false }),
      ]);
    }
    return undefined;
  }

  try {
    const aborted = once(signal, 'abort', { signal: finished.signal }).then(() => undefined);
    const status = await Promise.race([aborted, run.ended, keepLooking()]);
    if (status) view.show(status);
    return status;
  } finally {
    finished.abort();
    view.close();
  }
}

/** A person at the keyboard wants the prompt back. A service manager can wait for steps to save their work. */
export const allowsGrace = (interrupted: AbortSignal): boolean => interrupted.reason === 'SIGTERM';

let controller: AbortController | undefined;

/** Aborts on the first Ctrl-C or request to end. A second one ends the process at once. */
export function interruption(): AbortSignal {
  return (controller ??= listenForSignals()).signal;
}

function listenForSignals(): AbortController {
  const own = new AbortController();
  for (const name of ['SIGINT', 'SIGTERM', 'SIGHUP'] as const) {
    process.on(name, () => (own.signal.aborted ? process.exit(EXIT.interrupted) : own.abort(name)));
  }
  return own;
}
