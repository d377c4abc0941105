import { pack, unpack } from './container.js';
import type { Range } from './cells.js';
import type { Column, Feature } from './dataset.js';
import { ModelError } from './errors.js';
import { kmeans } from './kmeans/kmeans.js';
import type { Importance, Learner } from './learner.js';
import { linear } from './linear/linear.js';
import { logistic } from './linear/logistic.js';
import type { ModelRecord } from './record.js';
import { gradientBoosting } from './trees/boosting/boosting.js';
import { decisionTree, randomForest } from './trees/forest.js';

const learners = {
  linear,
  logistic,
  decision_tree: decisionTree,
  random_forest: randomForest,
  gradient_boosting: gradientBoosting,
  kmeans,
};

export type ModelKind = keyof typeof learners;
export const MODEL_KINDS = Object.keys(learners) as ModelKind[];
export type Params = Record<string, number | boolean>;

/** Only its record tells when or where it was made. Without that, the same values and seed give the same bytes. */
export interface Model {
  kind: ModelKind;
  params: Params;
  /** Absent for clusters. */
  target?: string;
  /** The values of a boolean or text target, sorted: `predict` gives their probabilities in this order. */
  classes?: string[];
  /** Present with `classes`. */
  classType?: 'boolean' | 'text';
  features: Feature[];
  fitted: unknown;
  /** Added once the model is scored, and left out of its hash. */
  record?: ModelRecord;
}

export function learnerOf(kind: ModelKind): Learner<Params, unknown> {
  return learners[kind] as Learner<object, unknown> as Learner<Params, unknown>;
}

/** `columns` are the model's features, in its order. */
export function predict({ kind, fitted }: Model, columns: Column[], rows: Range): Float64Array {
  return learnerOf(kind).predict(fitted, columns, rows);
}

export function importanceOf({ kind, fitted, features }: Model): (Importance & { feature: string })[] {
  const importances = learnerOf(kind).importance(fitted);
  return features.map(({ name }, index) => ({ feature: name, ...importances[index]! }));
}

export function modelToBytes(model: Model): Uint8Array {
  return pack(model);
}

export function modelFromBytes(bytes: Uint8Array): Model {
  const model = unpack(bytes) as Model;
  if (!Object.hasOwn(learners, model.kind)) {
    throw new ModelError(
      `The file holds a model of the kind "${model.kind}", which this Cupel does not know`,
    );
  }
  return model;
}
