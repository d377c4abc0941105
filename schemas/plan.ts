// A compiled DAG. It is plain JSON, pinned in the history of each run.
import type { Param, TaskDefinition } from './dag-file.js';
import type { OperatorName } from './operators/index.js';
import type { Interval } from './run-input.js';
import type { PlanSchedule } from './schedule.js';
import type { TriggerRule } from './trigger-rules.js';

export const PLAN_FORMAT = 1;

export type ParamValue = string | number | boolean | (string | number | boolean)[];

export interface BoundParam {
  type: Param['type'];
  value: ParamValue;
}

export interface Plan {
  format: number;
  dag: string;
  description?: string;
  /** The DAG file's absolute path. Paths in the tasks are relative to its folder. */
  file: string;
  params: Record<string, BoundParam>;
  /** What the reader of the results should know about the params' defaults. */
  notices: string[];
  schedule?: PlanSchedule;
  interval?: Interval;
  notify?: { on: string[]; task: PlanTask };
  /** Parents come before their children. */
  tasks: PlanTask[];
}

export interface PlanTask {
  id: string;
  description?: string;
  operator: OperatorName;
  /** As written, with `.sql` files read in. `${{ }}` is filled in only inside a step. */
  definition: TaskDefinition;
  /** Stands for all in the definition that decides the result. Comments and layout do not count. */
  digest: string;
  parents: string[];
  /** Tables, by full name. */
  reads: string[];
  writes: string[];
  /** The variables that it names, such as `params.source`. */
  uses: string[];
  /** Those of `reads` and `uses` that only `if` and `for_each` name, and so no result depends on. */
  gatesOnly: string[];
  /** Why it can never be cached, if so. */
  alwaysRuns?: string;
  seesRun?: boolean;
  /** The run asks for it to be done even if it is cached. */
  forced?: boolean;
  /** Set if any of several workers may get its steps. */
  pins?: Pins;
  policy: Policy;
}

/** The versions of the files in the DAG's folder that a task runs, in its operator's own terms. */
export type Pins = Record<string, string>;

export interface Policy {
  retries: number;
  retryDelayMs: number;
  timeoutMs?: number;
  mayHalfRun?: boolean;
  onFailure: 'fail' | 'continue' | 'hold';
  triggerRule: TriggerRule;
  maxParallel: number;
  /** Beyond this, parts share steps, which keeps any fan-out within Temporal's history limits. */
  maxSteps: number;
  queue?: string;
}
