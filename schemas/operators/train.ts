import { type Static, Type } from '@sinclair/typebox';
import { Code, Keys } from '../building-blocks.js';
import type { OperatorTraits } from './traits.js';

const schema = Keys(
  {
    from: Code('table', { description: 'The table to learn from.' }),
    target: Type.String({ description: 'The column to predict.' }),
    features: Type.Array(Type.String(), {
      minItems: 1,
      uniqueItems: true,
      description: 'The columns to predict from.',
    }),
  },
  { description: 'Splits a table, tunes and fits models, scores them and saves them.' },
);

export type TrainSpec = Static<typeof schema>;

export const train = {
  schema,
  writes: ['', '_trials', '_importance', '_test'],
  memoryShares: 3,
} satisfies OperatorTraits;
