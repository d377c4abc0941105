import { type Static, Type } from '#typebox';
import { Choice, Code, Keys } from '../building-blocks.js';
import type { OperatorTraits } from './traits.js';

const schema = Keys(
  {
    from: Code('table', { description: 'The table to write out.' }),
    to: Type.String({ minLength: 1, description: 'The path of the file, or an s3:// or gs:// URL.' }),
    format: Type.Optional(
      Choice(['csv', 'json', 'parquet'], {
        description: "By default from the file's extension. `json` is JSON Lines.",
      }),
    ),
  },
  { description: 'Writes a table to one file.' },
);

export type ExportSpec = Static<typeof schema>;

export const exportTable = { schema, writes: [], takes: [], memoryShares: 1 } satisfies OperatorTraits;
