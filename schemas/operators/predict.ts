import { type Static, Type } from '#typebox';
import { Code, Keys } from '../building-blocks.js';
import { type OperatorTraits, ROW_KEYS } from './traits.js';

const schema = Keys(
  {
    model: Code('table', { description: 'The train task whose model predicts, in this DAG or another.' }),
    from: Code('table', { description: 'The rows to predict for. It must have every feature of the model.' }),
    kind: Type.Optional(
      Type.String({ description: 'One of the kinds of model trained, such as linear. By default the best.' }),
    ),
    version: Type.Optional(
      Type.Integer({ minimum: 0, description: "An earlier version of the train task's table." }),
    ),
  },
  { description: "Adds a model's prediction to each row of a table." },
);

export type PredictSpec = Static<typeof schema>;

export const predict = {
  schema,
  writes: [''],
  takes: ROW_KEYS,
  memoryShares: 1,
  computes: true,
} satisfies OperatorTraits;
