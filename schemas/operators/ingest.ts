import { type Static, Type } from '@sinclair/typebox';
import { Choice, ColumnName, Keys, Named, OneOrMany } from '../building-blocks.js';
import type { OperatorTraits } from './traits.js';

const ColumnType = Choice(['text', 'integer', 'double', 'boolean', 'date', 'timestamp']);

const schema = Keys(
  {
    from: OneOrMany(Type.String({ minLength: 1 }), { description: 'Files, folders or globs.' }),
    columns: Type.Optional(
      Named(ColumnName, ColumnType, { description: 'The columns to keep. By default all, as text.' }),
    ),
  },
  { description: 'Reads files into a table.' },
);

export type IngestSpec = Static<typeof schema>;

export const ingest = {
  schema,
  writes: ['', '_rejects', '_drift'],
  writesRows: true,
  memoryShares: 1,
} satisfies OperatorTraits;
