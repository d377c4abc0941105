// How a run looks on Temporal. Workflows, workers and clients of different releases all rely on it.
import type { Plan } from './plan.js';
import type { RunInput } from './run-input.js';
import type { RunState } from './run.js';
import type { StepFailure } from './step.js';

export const DEFAULT_TASK_QUEUE = 'cupel';

/** The queue of a `cupel run`, which only that command polls. */
export function privateQueue(taskQueue: string, runId: string): string {
  return `${taskQueue}/${runId}`;
}

/** The child of a run shares its queue, and has an id that begins with its parent's. */
export function isPrivate(taskQueue: string, runId: string): boolean {
  return taskQueue.endsWith(privateQueue('', runId.split('.')[0] ?? ''));
}

/** Every other workflow's type is a DAG's name, which cannot have a dot. */
export const POLL_WORKFLOW = 'cupel.wait';

/** Every other activity's type is a task's id, or `notify`. */
export const COMPILE_ACTIVITY = 'compile';

/** What a workflow tells its own worker. It is no part of history, and may be lost. */
export type RunSinks = {
  run: { ended(dags: string[], id: string, time: string, state: RunState): void };
};

export interface CompileRequest {
  input: RunInput;
  /** When the run began. */
  time: string;
  /** The time for which a schedule started it. */
  tick?: string;
  /** Only the file as it now is will do, and not its last good version. */
  asItIs?: boolean;
}

export interface CompileResult {
  plan: Plan;
  /** Whether the server knows `INTERVAL_ATTRIBUTES`. Setting one that it does not would stall the run. */
  searchable: boolean;
}

/** Compiles the DAG of that name for one run, or throws an error that says why it cannot. */
export type PlanFor = (dag: string, request: CompileRequest) => Promise<Plan>;

/** Keywords in ISO 8601, because the development server finds no Datetime equal to another. */
export const INTERVAL_ATTRIBUTES = { start: 'IntervalStart', end: 'IntervalEnd' };

/**
 * A run keeps its state in its memo, which can be read with no worker, and after any ending:
 * a `TaskStatus` under each task's id, and this under `RUN_MEMO`.
 */
export const RUN_MEMO = 'run';
export interface RunMemo {
  tasks: string[];
  notices: string[];
  file?: string;
  /** What a retry of the run starts with. */
  input: RunInput;
  error?: string;
}

/** The `type` of an activity's failure, as the web UI shows it. */
export const FAILURE_TYPES: Record<Exclude<StepFailure['kind'], 'cancelled'>, string> = {
  permanent: 'CannotPass',
  failed: 'TaskFailed',
  crashed: 'ProcessCrashed',
  lost: 'WorkerLost',
  outage: 'StorageOutage',
  declined: 'HandedBack',
  moved: 'NoRoom',
};

/** A triggered run keeps a digest of its input under this key of its memo, to tell a repeat from a conflict. */
export const TRIGGER_MEMO = 'trigger';
