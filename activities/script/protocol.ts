// What passes between a step and the process of its script.
import type { Shape } from './shapes.js';

/** Rows in files, and what is known of all the rows up to their end. */
export interface Spooled {
  files: string[];
  layout?: Layout;
}

/** Plain objects are kept as JSON Lines, and Arrow batches as Parquet. */
export type Layout = { kind: 'objects'; shape: Shape } | { kind: 'arrow'; types: Record<string, string> };

export interface Launch {
  file: string;
  code: string;
  values: Record<string, unknown>;
  scratch: string;
  state?: unknown;
  layout?: Layout;
}

/** Each is answered, in order, by an `Answer`. */
export type Request =
  | { kind: 'read'; table: string }
  | { kind: 'checkpoint'; spooled: Spooled; state: string }
  | { kind: 'done'; spooled: Spooled }
  | { kind: 'failed'; message: string; permanent: boolean };

export type Answer = { file?: string };

export type ScriptMessage = Request | { kind: 'progress'; done: number; total: number };
