// The step processes of one worker. Loading one takes longer than many a step, so some are started ahead of need.
import type { OperatorName } from '../schemas/operators/index.js';
import { type Runner, startRunner } from './runner.js';

export interface Readiness {
  /** How many processes there are even when there is no work. */
  least: number;
  /** What those load meanwhile. */
  operators: () => OperatorName[];
}

export interface RunnerPool {
  all: ReadonlySet<Runner>;
  hire(): Runner;
  release(runner: Runner): Promise<void>;
  close(): Promise<void>;
}

/** One that has worked is then replaced, since only its end returns memory to the machine. */
const IDLE_MS = 30_000;

export function runnerPool({ least, operators }: Readiness): RunnerPool {
  const all = new Set<Runner>();
  const idle = new Map<Runner, NodeJS.Timeout | undefined>();
  let isClosed = false;

  function topUp(): void {
    while (!isClosed && all.size < least) {
      const spare = startRunner([...new Set(operators())]);
      all.add(spare);
      idle.set(spare, undefined);
    }
  }

  function engage(runner: Runner): void {
    clearTimeout(idle.get(runner));
    idle.delete(runner);
  }

  async function dismiss(runner: Runner): Promise<void> {
    engage(runner);
    await runner.kill();
    all.delete(runner);
  }

  topUp();
  return {
    all,
    hire() {
      for (const each of idle.keys()) if (!each.isFit()) void dismiss(each);
      const runner = [...idle.keys()].at(-1) ?? startRunner();
      engage(runner);
      all.add(runner);
      return runner;
    },
    async release(runner) {
      if (!runner.isFit()) {
        await dismiss(runner);
        // Not at once, as this may have been a command's last step.
        return void setTimeout(topUp, IDLE_MS).unref();
      }
      idle.set(
        runner,
        setTimeout(() => void dismiss(runner).then(topUp), IDLE_MS),
      );
    },
    async close() {
      isClosed = true;
      await Promise.all([...all].map(dismiss));
    },
  };
}
