import { traitsOf } from '../schemas/operators/index.js';
import { MEMORY_SHARES } from '../schemas/operators/traits.js';
import type { StepRequest } from '../schemas/step.js';
import type { Claim } from './shares.js';

/** How much of a worker a step gets. */
export interface Allotment {
  /** Of the worker's memory. */
  shares: Claim;
  threads: number;
}

export function allot({ step, task }: StepRequest, cores: number): Allotment {
  const { memoryShares, computes } = traitsOf(task.operator);
  const isGlance = step.kind === 'gate' || step.kind === 'describe';
  const least = isGlance ? Math.min(1, memoryShares) : memoryShares;
  // More busy steps than cores gain nothing, so each takes the memory that goes with its core, if that is free.
  const most = computes && !isGlance ? Math.max(least, Math.floor(MEMORY_SHARES / cores)) : least;
  if (step.kind !== 'work') return { shares: { least, most }, threads: cores };

  // Parts that run side by side share the cores, which wastes less than each spreading over all. The last has them all,
  // unless it is one of several small ones.
  const steps = Math.max(step.left, step.to - step.from > 1 ? 2 : 1);
  const room = Math.floor(MEMORY_SHARES / Math.max(1, most));
  return {
    shares: { least, most },
    threads: Math.ceil(cores / Math.min(steps, task.policy.maxParallel, room)),
  };
}
