// What a script sees. Types only, so that importing it loads nothing.
import type { RecordBatch, Table } from 'apache-arrow';

export interface ScriptContext<Values = Record<string, unknown>, State = unknown> {
  /** What stands under `with`. */
  values: Values;
  /** Streams a table of a task under `needs`, in the same order at every attempt. */
  batches(table: string): AsyncIterable<RecordBatch>;
  /** The state of the last checkpoint, if this attempt goes on from one. */
  state: State | undefined;
  /** Keeps `state`, which must be plain JSON, together with all that has been yielded so far. */
  checkpoint(state: State): Promise<void>;
  log(...parts: unknown[]): void;
  progress(done: number, total: number): void;
}

export type Rows = RecordBatch | Table | object[];

/** A script's default export. */
export type Script<Values = Record<string, unknown>, State = unknown> = (
  context: ScriptContext<Values, State>,
) => AsyncIterable<Rows> | Iterable<Rows> | Rows | void | Promise<Rows | void>;
