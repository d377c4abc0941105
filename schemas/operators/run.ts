import { type Static, Type } from '#typebox';
import { Identifier, Keys, Name, Named } from '../building-blocks.js';
import type { OperatorTraits } from './traits.js';

const schema = Keys(
  {
    dag: Type.String({ ...Name, description: "The other DAG's name." }),
    params: Type.Optional(Named(Identifier, Type.Unknown(), { description: 'Its params.' })),
  },
  { description: "Runs another DAG, for this run's interval, and waits for it." },
);

export type RunSpec = Static<typeof schema>;

export const run = {
  schema,
  writes: [],
  takes: ['for_each'],
  memoryShares: 0,
  alwaysRuns: 'it runs another DAG',
  isPublic: true,
} satisfies OperatorTraits;
