// What the interpreter and the steps say to each other. All of it passes through history, so it is small.
import type { Plan, PlanTask } from './plan.js';
import type { RunState, TaskStatus } from './run.js';

/** What every step of a run knows of it. */
export interface RunContext extends Pick<Plan, 'dag' | 'file' | 'params' | 'interval'> {
  id: string;
  /** The name under which finished work is kept. A reset and a retry inherit it, and no other run has it. */
  key: string;
  /** When the run began, in ISO 8601. */
  time: string;
  /** Known only to a task that `seesRun`. */
  overview?: RunOverview;
  /** Known only to `notify`. */
  ending?: { state: RunState; error?: string };
}

/** The DAGs whose tables some tasks of a run read or write. */
export function dagsOf({ dag }: Pick<RunContext, 'dag'>, tasks: PlanTask[]): string[] {
  return [
    ...new Set([dag, ...tasks.flatMap(({ reads }) => reads.map((table) => table.replace(/\..*/, '')))]),
  ];
}

/** A version of a table or, if its task did not succeed in this run, the columns of an empty one. */
export type TableRef = number | { columns: unknown[] };

/** By full name. */
export type TableRefs = Record<string, TableRef>;

/**
 * A task begins with a `start` step, which does all the work if it is one part. Otherwise it leaves a list of parts
 * in the lake; `work` steps do ranges of that list, or the workflow runs its errands, and a `commit` step ends the task.
 * `describe` asks for the columns of a task that did not succeed. `gate` only judges a task's `if`: a worker
 * puts one before a `start` that would wait for much memory.
 */
export type Step =
  | { kind: 'gate' }
  | { kind: 'start' }
  /** `left` counts this step and those after it. */
  | { kind: 'work'; list: string; from: number; to: number; left: number }
  | { kind: 'commit'; list: string }
  | { kind: 'describe' };

export interface TaskSummary
  extends
    Pick<PlanTask, 'id' | 'operator' | 'parents'>,
    Pick<TaskStatus, 'state' | 'rows' | 'seconds'>,
    Partial<Pick<PlanTask, 'definition'>> {}

export interface RunOverview extends Pick<Plan, 'description' | 'notices' | 'params' | 'interval'> {
  runId: string;
  tasks: TaskSummary[];
}

export interface StepRequest {
  step: Step;
  task: PlanTask;
  /** What the run's own upstream tasks produced. */
  inputs: TableRefs;
  /** What became of the parents whose tables it does not read. If one has since done other work, a retry runs this task again. */
  after?: string;
  /** Whether a worker that has no room for the step may hand it back. */
  mayMove?: boolean;
  run: RunContext;
}

export interface Outcome {
  state: 'success' | 'cached' | 'skipped';
  rows: number | null;
  tables: TableRefs;
  /** Stands for the work that was done. */
  fingerprint?: string;
  notes: string[];
}

/** Work that only a workflow can do without holding a worker. */
export type Errand =
  | { kind: 'sleep'; milliseconds: number }
  | { kind: 'approval'; question?: string }
  | { kind: 'run'; dag: string; params: Record<string, unknown>; folder: string; name: string };

export interface Split {
  list: string;
  parts: number;
  /** How many steps the parts are worth. */
  steps: number;
  /** The positions of the parts that start only when all before them have ended. */
  barriers?: number[];
  errands?: Errand[];
}

/** A `work` step gives none of these. */
export interface StepResult {
  outcome?: Outcome;
  split?: Split;
  /** What the task waits for is not there yet: ask again after this many milliseconds. */
  askAgainIn?: number;
}

export interface StepFailure {
  /**
   * `permanent`: no retry can help. `failed`: the task's own failure, for which `retries` are spent.
   * `crashed`: its process was killed. `lost`: its worker stopped or went silent.
   * `declined`: its worker lacks the run's version of a file, and has done nothing.
   * `outage`: object storage was out of reach, and the step can safely be repeated.
   * `moved`: its worker had no room for it while another was idle, and has done nothing.
   */
  kind: 'permanent' | 'failed' | 'crashed' | 'lost' | 'outage' | 'declined' | 'moved' | 'cancelled';
  message: string;
}

export type StepReply = StepResult & { failure?: StepFailure };

export const CANCELLED: StepReply = { failure: { kind: 'cancelled', message: 'The run was cancelled.' } };
