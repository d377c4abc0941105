// Only DuckDB and training keep to a budget by themselves. This stops any other step that would take the machine's
// memory, before the kernel picks a victim, which might be a neighbour or the worker.
import { memoryOfTree, proportionalMemory } from '../activities/process-tree.js';

export interface Guarded {
  pid: number | undefined;
  /** The step's share, in bytes. */
  share: number;
  stop: (message: string) => void;
}

const MB = 2 ** 20;
const LOOK_EVERY_MS = 200;
/** The exact measure is slow, so it takes at most a fifth of the worker's time. */
const REST_PER_MEASURE = 4;
/** By default this is three quarters of the machine's memory. */
const LEEWAY = 1.25;
/** Node and its libraries, which no share counts. */
const PROCESS_BYTES = 300 * MB;

/** Gives the function that guards a step until its result is called. A step may outgrow its share while others leave room. */
export function memoryGuard(budget: number): (step: Guarded) => () => void {
  const steps = new Set<Guarded>();
  let timer: NodeJS.Timeout | undefined;
  let restUntil = 0;

  /** The step that is furthest past its share, if all together hold too much. */
  function culprit(measure?: (pid: number) => number): { step: Guarded; bytes: number } | undefined {
    const uses = [...steps].map((step) => ({ step, bytes: step.pid ? memoryOfTree(step.pid, measure) : 0 }));
    const total = uses.reduce((sum, { bytes }) => sum + Math.max(0, bytes - PROCESS_BYTES), 0);
    const [worst] = uses.sort((a, b) => b.bytes - b.step.share - (a.bytes - a.step.share));
    return total > budget * LEEWAY ? worst : undefined;
  }

  function look(): void {
    if (performance.now() < restUntil || !culprit()) return;
    const began = performance.now();
    const worst = culprit(proportionalMemory);
    restUntil = performance.now() + (performance.now() - began) * REST_PER_MEASURE;
    worst?.step.stop(
      `It was stopped at ${Math.round(worst.bytes / MB)} MB of memory, as its worker has ` +
        `${Math.round(budget / MB)} MB for all tasks. Make it use less, or raise CUPEL_MEMORY.`,
    );
  }

  return (step) => {
    if (steps.size === 0) timer = setInterval(look, LOOK_EVERY_MS);
    steps.add(step);
    return () => {
      steps.delete(step);
      if (steps.size === 0) clearInterval(timer);
    };
  };
}
