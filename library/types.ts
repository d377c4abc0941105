// The public types of a loaded model. They name none of the learners', which are free to change.
import type { ModelRecord } from '../ml/record.js';

export type Label = number | boolean | string;

/** The columns that a `predict` task adds to a row. */
export interface Prediction<Value extends Label = Label> {
  /** A number, the likeliest class, or the number of a cluster. */
  prediction: Value;
  /** For a classifier, by class. */
  probabilities?: Record<string, number>;
}

export interface Model<Value extends Label = Label> {
  /** Such as `random_forest`. */
  kind: string;
  params: Record<string, unknown>;
  /** Absent for clusters. */
  target?: string;
  features: { name: string; type: 'number' | 'boolean' | 'text' }[];
  /** What a classifier chooses between. */
  classes?: string[] | boolean[];
  /** Absent only in a file whose training has not finished. */
  record?: ModelRecord;
  /** A row needs a key for every feature, whose value may be null. Other keys are ignored. */
  predict(rows: readonly object[]): Prediction<Value>[];
  predict(row: object): Prediction<Value>;
}
