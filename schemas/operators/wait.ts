import { type Static, Type } from '#typebox';
import { Code, Duration, Either, exactlyOneOf, Keys } from '../building-blocks.js';
import type { OperatorTraits } from './traits.js';

export const DEFAULT_EVERY = '10s';

const schema = Keys(
  {
    for: Type.Optional(Duration({ description: 'A length of time.' })),
    file: Type.Optional(
      Type.String({
        minLength: 1,
        description: 'A path or glob that must match something, on disk or in a bucket.',
      }),
    ),
    url: Type.Optional(
      Type.String({ minLength: 1, description: 'A URL that must answer a GET with success.' }),
    ),
    sql: Type.Optional(Code('condition', { description: 'A condition or query that must give true.' })),
    approval: Type.Optional(
      Either(Type.Boolean({ enum: [true] }), Type.String(), {
        description: '`true`, or the question that a person must answer.',
      }),
    ),
    every: Type.Optional(
      Duration({
        default: DEFAULT_EVERY,
        description: 'The time between two looks at a file, URL or query.',
      }),
    ),
  },
  {
    ...exactlyOneOf(['for', 'file', 'url', 'sql', 'approval']),
    description: 'Waits on a timer, holding no worker.',
  },
);

export type WaitSpec = Static<typeof schema>;

export const wait = {
  schema,
  writes: [],
  takes: [],
  memoryShares: 0,
  alwaysRuns: 'it waits in every run',
} satisfies OperatorTraits;
