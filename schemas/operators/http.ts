import { type Static, type TOptional, type TString, type TUnsafe, Type } from '#typebox';
import { exactlyOneOf, Keys, Named, Pattern, Scalar } from '../building-blocks.js';
import type { OperatorTraits } from './traits.js';

export const METHODS = ['get', 'post', 'put', 'delete'] as const;

const Url = (method: string): TOptional<TString> =>
  Type.Optional(Type.String({ minLength: 1, description: `The URL for a ${method}.` }));

export const Headers: TUnsafe<Record<string, string | number | boolean>> = Named(
  Pattern("^[\\w!#$%&'*+.^`|~-]+$", 'the name of an HTTP header'),
  Scalar(),
  { description: 'Request headers by name.' },
);

const schema = Keys(
  {
    get: Url('GET'),
    post: Url('POST'),
    put: Url('PUT'),
    delete: Url('DELETE'),
    headers: Type.Optional(Headers),
    json: Type.Optional(Type.Unknown({ description: 'The body, sent as JSON.' })),
  },
  { ...exactlyOneOf(METHODS), description: 'Makes one HTTP request.' },
);

export type HttpSpec = Static<typeof schema>;

export const http = {
  schema,
  writes: [],
  takes: ['for_each'],
  memoryShares: 0,
  alwaysRuns: 'it is an HTTP request',
  mayHalfRun: true,
  timeout: '1m',
  waitsOnOthers: true,
} satisfies OperatorTraits;
