import { traitsOf } from '../schemas/operators/index.js';
import { MEMORY_SHARES } from '../schemas/operators/traits.js';
import type { StepRequest } from '../schemas/step.js';

/** How much of a worker a step gets. */
export interface Allotment {
  /** Of the worker's memory. */
  shares: number;
  threads: number;
}

export function allot({ step, task }: StepRequest, cores: number): Allotment {
  const { memoryShares, computes } = traitsOf(task.operator);
  if (step.kind === 'gate' || step.kind === 'describe')
    return { shares: Math.min(1, memoryShares), threads: cores };
  if (step.kind !== 'work') return { shares: memoryShares, threads: cores };
  // More busy parts than cores gain nothing, so each takes the memory that goes with its core.
  const shares = computes ? Math.max(memoryShares, Math.floor(MEMORY_SHARES / cores)) : memoryShares;
  // Parts that run side by side share the cores, which wastes less than each spreading over all. The last has them all.
  const room = Math.floor(MEMORY_SHARES / Math.max(1, shares));
  return { shares, threads: Math.ceil(cores / Math.min(step.left, task.policy.maxParallel, room)) };
}
