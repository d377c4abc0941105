// What a model says of rows that it is shown after training.
import { toColumns, type Values } from './read-dataset.js';
import { type Model, predict } from './model.js';

/** One number a row or, with classes, the probability of each. `features` are in the model's order. */
export function predictValues(model: Model, features: Values[]): Float64Array {
  return predict(model, toColumns(model.features, features), { start: 0, end: features[0]!.length });
}

/** The classes in the type that the target had. */
export function labelsOf({ classes, classType }: Model): string[] | boolean[] | undefined {
  return classType === 'boolean' ? classes?.map((name) => name === 'true') : classes;
}
