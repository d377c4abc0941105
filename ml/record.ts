/** Where a model came from and how well it did. It travels in the model's file, but is no part of its identity. */
export interface ModelRecord {
  /** The SHA-256 that the file has without its record. */
  sha256: string;
  /** The full name of the task that trained it: `dag.section.name`. */
  task: string;
  /** When that run began, in ISO 8601. */
  trainedAt: string;
  /** The table that it learnt from. */
  data: { table: string; version: number };
  trainRows: number;
  testRows: number;
  /** The score columns of the task's table, by name, without those that are null. */
  scores: Record<string, number>;
}

/** Which of the models in a train task's table is meant. */
export interface ModelChoice {
  /** Such as `linear`. By default the kind that is marked `best`. */
  kind?: string;
  /** A version of the train task's table. By default its latest. */
  version?: number;
}
