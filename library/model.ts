// All that `cupel/model` exports.
export { ModelError } from '../ml/errors.js';
export type { ModelChoice, ModelRecord } from '../ml/record.js';
export { loadModel } from './load-model.js';
export type { Label, Model, Prediction } from './types.js';
