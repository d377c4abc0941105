// The one shape of every operator: split into parts, work on each, then finish.
//
// The engine does the rest. It runs the parts as activities, keeps each finished part, reuses a part
// for as long as its key stays the same, unites the parts' tables and commits them. A step runs in a
// process of its own, which is killed on a timeout or a cancel: an operator may block, and must
// leave nothing half-made outside `scratch`.
import type { Escape } from '../compiler/templates.js';
import type { Session } from '../lake/session.js';
import type { Store } from '../lake/store.js';
import type { TableData } from '../lake/table.js';
import type { TaskDefinition } from '../schemas/dag-file.js';
import type { Pins } from '../schemas/plan.js';
import type { Progress } from '../schemas/run.js';
import type { Errand, RunOverview } from '../schemas/step.js';
import type { PathCover } from './engine/redact.js';

export interface Operator<Spec, Input = null, Facts = undefined> {
  /**
   * Divides the work, and so says what it depends on. By default there is one part, which depends on
   * the tables read: `tablesKey` stands for those.
   * `previous` has the parts of the last commit, if the definition is still the same.
   */
  split?(task: Task<Spec>, previous: FinishedPart<Input, Facts>[], tablesKey: string): Promise<Part<Input>[]>;
  /** `earlier` has the parts of the rounds before this part's. */
  work(task: Task<Spec>, input: Input, earlier?: FinishedPart<Input, Facts>[]): Promise<Piece<Facts>>;
  /** Runs just before the commit, and may refuse it or add to it. */
  finish?(task: Task<Spec>, parts: FinishedPart<Input, Facts>[]): Promise<Pick<Piece, 'tables' | 'notes'>>;
  /** Runs after the commit, to drop checkpoints that it has made needless. */
  tidy?(task: Task<Spec>, parts: FinishedPart<Input, Facts>[]): Promise<void>;
  /**
   * Binds all the SQL that the task would run, and gives its tables with no rows, or none whose columns depend on
   * the data. It serves `cupel check`, and a task that is skipped or has no items, so it must read and run nothing.
   */
  outline?(task: Task<Spec>): Promise<Piece>;
  /** Puts the work off, on the workflow's timers, until `isReady` says yes. */
  sensor?: { everyMs(task: Task<Spec>): number; isReady(task: Task<Spec>): Promise<boolean> };
  /** What the workflow must do before the task can end. */
  errand?(task: Task<Spec>): Errand | undefined;
  /** Runs as a served run begins, to fix the versions of the files that its steps will get from the DAG's folder. */
  pin?(spec: Spec, place: PinPlace): Promise<Pins>;
}

export interface PinPlace extends Pick<Task, 'folder' | 'store'> {
  /** The task's folder in `store`. */
  work: string;
}

export interface Part<Input> {
  /** For logs and errors. */
  name: string;
  /** Stands for all that the result depends on, apart from the task's definition and params. */
  key: string;
  /** Plain JSON. It is stored, so it must hold no secret. */
  input: Input;
  /** By default 0. A part starts only when all of lower rounds, which are listed before it, have ended. */
  round?: number;
  /** About how much text it reads, if that tells how long it takes. Small parts then share a step. */
  bytes?: number;
}

/** The result of one part. Plain JSON. */
export interface Piece<Facts = undefined> {
  /** Files, written but not committed. Entries for the same table are united by column name. */
  tables: TableData[];
  /** The files that it made, as `outputsAt` gives them. The task is cached only while they are as it left them. */
  outputs?: Record<string, string>;
  /** How many rows each quality rule marked. */
  ruleCounts?: Record<string, number>;
  /** Lines shown under the task when the run ends. */
  notes?: string[];
  /** Whatever `finish` or a later `split` needs to know. */
  facts?: Facts;
}

export const NO_TABLES: Piece = { tables: [] };

export interface FinishedPart<Input = unknown, Facts = unknown> extends Part<Input> {
  piece: Piece<Facts>;
}

export interface Task<Spec = unknown> {
  /** `section.name`. */
  id: string;
  /** The full name of its own table: `dag.section.name`. */
  table: string;
  /** What stands under the operator's key, with `${{ }}` filled in. */
  spec: Spec;
  /** `spec` with every value filled in as text, through `escape`. */
  specWith(escape: Escape): Spec;
  definition: TaskDefinition;
  /** The DAG file's folder, against which relative paths are resolved. */
  folder: string;
  /** What `pin` gave. Absent if one worker does the whole run. */
  pins?: Pins;
  /** Set during `outline`. `writeRows` and `writeTable` then only work out the columns. */
  isOutline?: boolean;
  /** Set in a dry run, in which `split` must change nothing and fetch nothing. */
  isDryRun?: boolean;
  /** CUPEL_HOME. */
  home: string;
  /** Given to an operator that `seesRun`. */
  overview?: RunOverview;
  /** When the run began, in ISO 8601. */
  runTime: string;
  /** Whether the user asked to redo even what is finished. */
  force: boolean;
  store: Store;
  /** The tables that the task reads. */
  inputs: TableData[];
  /**
   * A table that the task reads, at the version this run must see, by the name the definition gives it.
   * One that reads as empty, because its task did not succeed, has no version.
   */
  input(name: string): TableData & { version?: number };
  /**
   * The step's DuckDB, with the task's inputs as views and its `$params` bound. Opened on first use.
   * A view's files may have to be downloaded, so SQL that needs only some inputs can name them.
   */
  session(needed?: TableData[]): Promise<Session>;
  /** A local folder, removed after the step. For `work` it is the part's own, and empty. */
  scratch: string;
  /** The same for all that one step does, so a key for what its parts may share in memory. */
  stepId: string;
  /** A folder of `store` that belongs to this task and outlives crashes and runs. */
  checkpoints: string;
  /** Set during `work`. It is the same for just those attempts at a part that may use each other's checkpoints. */
  partId?: string;
  /** The step's share of the machine. Memory is in bytes, and includes the session's. */
  budget: { memory: number; threads: number };
  log: Record<'info' | 'warn', (message: string) => void>;
  /** Blanks out secrets. Logs, errors and notes get this anyway; call it before cutting or storing a text. */
  redact: (text: string) => string;
  /** For paths that are stored, as in a part's input, a piece's outputs or a table. */
  paths: PathCover;
  /** Cheap enough to call often. Time left is worked out from the pace, unless given. */
  progress(progress: Progress): void;
}

/** A fault in the task's definition or data, which no retry can mend. The message is all the user sees. */
export class TaskError extends Error {
  readonly permanent = true;
  /** The key or text in the definition that is at fault, by which `cupel check` finds the place. */
  readonly about?: string;

  constructor(message: string, { about }: { about?: string } = {}) {
    super(message);
    this.about = about;
  }
}

/** This worker lacks the run's version of a file, so the step goes back to the queue. It must have done nothing yet. */
export class OtherCopy extends Error {}

/** In a dry run, what cannot be known without doing the work. The message follows "may run because". */
export class Unforeseeable extends Error {}

/** A foreseen failure that may pass, and so spends a retry. The message is all the user sees. */
export class AttemptError extends Error {
  readonly permanent = false;
}
