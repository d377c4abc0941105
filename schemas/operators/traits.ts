import type { TSchema } from '@sinclair/typebox';

/** What the compiler and the scheduler must know of an operator. */
export interface OperatorTraits<Schema extends TSchema = TSchema> {
  schema: Schema;
  /** The tables that it writes, as suffixes to the task's id: `''` is the task's own table. */
  writes: string[];
  /** Its table is the user's rows, so `quality` and the other table keys apply. */
  writesRows?: boolean;
  /** How many quarters of the worker's memory a step reserves. */
  memoryShares: 0 | 1 | 3;
}
