// A cut tries the first `max_features` of the features, in an order drawn for its node.
import { ModelError } from '../errors.js';
import { drawBelow } from '../random.js';

export function checkMaxFeatures(maxFeatures: number, features: number): void {
  if (maxFeatures > features) {
    throw new ModelError(`max_features is ${maxFeatures}, but there are only ${features} features`);
  }
}

export function drawFeatures(features: Int32Array, key: number): void {
  for (let i = 0; i < features.length; i++) {
    const j = drawBelow(key, i, i + 1);
    features[i] = features[j]!;
    features[j] = i;
  }
}
