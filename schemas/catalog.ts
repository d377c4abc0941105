// The DAGs that a worker serves.
import { type Static, Type } from '#typebox';
import { Param } from './dag-file.js';
import type { PlanFor } from './temporal.js';

export const DagSummary = Type.Object({
  dag: Type.String(),
  file: Type.String(),
  description: Type.Optional(Type.String()),
  params: Type.Unsafe<Record<string, Param>>({ type: 'object', additionalProperties: Param }),
  schedule: Type.Optional(Type.Unknown({ description: 'As the file has it.' })),
  tasks: Type.Array(Type.String()),
  error: Type.Optional(Type.String({ description: 'What is wrong with the file as it now is.' })),
});
export type DagSummary = Static<typeof DagSummary>;

export interface Catalog {
  list(): DagSummary[];
  /** Throws UnknownDag, BrokenDag, or the compiler's InvalidInput or InvalidDag. */
  planFor: PlanFor;
}

export class UnknownDag extends Error {}

/** The DAG is known, but has no version that can run. */
export class BrokenDag extends Error {}
