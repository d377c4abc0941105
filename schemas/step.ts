// What the interpreter and the steps say to each other. All of it passes through history, so it is small.
import type { Plan, PlanTask } from './plan.js';

/** What every step of a run knows of it. */
export interface RunContext extends Pick<Plan, 'dag' | 'file' | 'params'> {
  id: string;
  /** Unlike the id it is never used again, and unlike Temporal's run id it outlasts a reset. */
  key: string;
  /** When the run began, in ISO 8601. */
  time: string;
  force: boolean;
}

/** Tables by full name, each with its version. */
export type Versions = Record<string, number>;

/**
 * A task begins with a `start` step, which does all the work if it is one part. Otherwise it leaves a
 * list of parts in the lake; `work` steps do ranges of that list, and a `commit` step publishes them.
 */
export type Step =
  | { kind: 'start' }
  | { kind: 'work'; list: string; from: number; to: number }
  | { kind: 'commit'; list: string };

export interface StepRequest {
  step: Step;
  task: PlanTask;
  /** What the run's own upstream tasks produced. */
  inputs: Versions;
  run: RunContext;
}

export interface Outcome {
  state: 'success' | 'cached';
  rows: number | null;
  tables: Versions;
  notes: string[];
}

export interface Split {
  list: string;
  parts: number;
}

/** A `work` step has neither. */
export interface StepResult {
  outcome?: Outcome;
  split?: Split;
}

export interface StepFailure {
  /**
   * `permanent`: no retry can help. `failed`: the task's own failure, for which `retries` are spent.
   * `crashed`: its process was killed. `lost`: its worker stopped or went silent.
   */
  kind: 'permanent' | 'failed' | 'crashed' | 'lost' | 'cancelled';
  message: string;
}

export type StepReply = StepResult & { failure?: StepFailure };
