import { inspect } from 'node:util';
import type { Feature } from '../ml/dataset.js';
import type { Values } from '../ml/read-dataset.js';
import { ModelError } from '../ml/errors.js';
import { likeliest } from '../ml/metrics.js';
import type { Model } from '../ml/model.js';
import { labelsOf, predictValues } from '../ml/outputs.js';
import type { Prediction } from './types.js';

const ACCEPTED: Record<Feature['type'], { types: string[]; wording: string }> = {
  number: { types: ['number', 'bigint'], wording: 'a number' },
  boolean: { types: ['boolean'], wording: 'a boolean' },
  text: { types: ['string'], wording: 'a string' },
};

export function predictObjects(model: Model, rows: unknown[]): Prediction[] {
  const values = predictValues(
    model,
    model.features.map((feature) => valuesOf(feature, rows)),
  );
  const labels = labelsOf(model);
  if (!labels) return Array.from(values, (prediction) => ({ prediction }));
  return rows.map((_, row) => ({
    prediction: labels[likeliest(values, row, labels.length)]!,
    probabilities: Object.fromEntries(
      labels.map((label, index) => [String(label), values[row * labels.length + index]!]),
    ),
  }));
}

function valuesOf({ name, type }: Feature, rows: unknown[]): Values {
  const { types, wording } = ACCEPTED[type];
  return Array.from(rows, (row, index) => {
    const value = (row as Record<string, unknown> | null | undefined)?.[name];
    if (value === null) return type === 'text' ? null : NaN;
    // Text loses a leading byte-order mark on its way into training too.
    if (types.includes(typeof value))
      return typeof value === 'string' ? value.replace(/^\ufeff/, '') : Number(value);
    const place = rows.length > 1 ? `Row ${index}` : 'The row';
    // Taking a missing key for null would hide every misspelt name.
    throw new ModelError(
      value === undefined
        ? `${place} lacks the feature "${name}". Give null where its value is unknown.`
        : `${place} has ${inspect(value)} for the feature "${name}", which must be ${wording} or null.`,
    );
  }) as Values;
}
