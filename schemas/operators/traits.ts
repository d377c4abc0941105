import type { TSchema } from '#typebox';
import type { TriggerRule } from '../trigger-rules.js';

/** What the compiler and the scheduler must know of an operator. */
export interface OperatorTraits<Schema extends TSchema = TSchema> {
  schema: Schema;
  /** The tables that it writes, as suffixes to the task's id: `''` is the task's own table. */
  writes: string[];
  /** Which of the keys that suit only some operators may stand beside it. */
  takes: readonly OptionalKey[];
  /** How many quarters of the worker's memory a step reserves. */
  memoryShares: 0 | 1 | 3;
  /** Its parts keep a core busy, rather than wait for something. */
  computes?: boolean;
  /** Its rows come in batches that the user does not choose, so no window over them has one right value. */
  inBatches?: boolean;
  /** Why its result can never be cached, if so. */
  alwaysRuns?: string;
  /** A step that is cut short may have half happened, so only the user's `retries` may repeat it. */
  mayHalfRun?: boolean;
  /** Its step may sit idle for any time, while a program or a server works. */
  waitsOnOthers?: boolean;
  /** It reads the tables of the tasks under `needs`. */
  readsNeeds?: boolean;
  /** What stands under its key ends up in history or on a page, where no secret may go. */
  isPublic?: boolean;
  /** It tells of the whole run, so it waits for the other tasks and is given an overview of them. */
  seesRun?: boolean;
  /** For a task that gives none. */
  timeout?: string;
  triggerRule?: TriggerRule;
}

/** The keys for an operator whose table is the user's own rows. */
export const ROW_KEYS = ['for_each', 'quality', 'partition_by', 'merge_on', 'replace_where'] as const;

export const OPTIONAL_KEYS = [...ROW_KEYS, 'per', 'env'] as const;
export type OptionalKey = (typeof OPTIONAL_KEYS)[number];

/** How many shares a worker's memory is divided into. */
export const MEMORY_SHARES = 4;
