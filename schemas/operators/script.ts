import { type Static, Type } from '#typebox';
import { Either, Identifier, Keys, Named } from '../building-blocks.js';
import { type OperatorTraits, ROW_KEYS } from './traits.js';

const File = Type.String({ minLength: 1, description: 'The path of a TypeScript or JavaScript file.' });

const schema = Either(
  File,
  Keys({
    file: File,
    with: Type.Optional(
      Named(Identifier, Type.Unknown(), { description: 'The script gets these as `values`.' }),
    ),
  }),
  { description: "Calls a file's default export. The rows that it yields become the task's table." },
);

export type ScriptSpec = Static<typeof schema>;

export const script = {
  schema,
  writes: [''],
  takes: [...ROW_KEYS, 'env'],
  memoryShares: 1,
  readsNeeds: true,
  waitsOnOthers: true,
} satisfies OperatorTraits;
