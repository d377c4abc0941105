// How a run looks on Temporal. Workflows, workers and clients of different releases all rely on it.
import type { StepFailure } from './step.js';

export const DEFAULT_TASK_QUEUE = 'cupel';

/** Every other activity's type is a task's id, which has a dot. */
export const COMPILE_ACTIVITY = 'compile';

/**
 * A run keeps its state in its memo, which can be read with no worker, and after any ending:
 * a `TaskStatus` under each task's id, and this under `RUN_MEMO`.
 */
export const RUN_MEMO = 'run';
export interface RunMemo {
  tasks: string[];
  notices: string[];
  error?: string;
}

/** The `type` of an activity's failure, as the web UI shows it. */
export const FAILURE_TYPES: Record<Exclude<StepFailure['kind'], 'cancelled'>, string> = {
  permanent: 'CannotPass',
  failed: 'TaskFailed',
  crashed: 'ProcessCrashed',
  lost: 'WorkerLost',
};
