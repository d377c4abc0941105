// All that `cupel/model` exports.
export type { ModelChoice } from '../activities/train/published.js';
export { ModelError } from '../ml/errors.js';
export type { ModelRecord } from '../ml/record.js';
export { loadModel, type Model } from './load-model.js';
export type { Prediction } from './predict-objects.js';
