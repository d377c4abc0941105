import { type Static, type TSchema, type TUnsafe, Type } from '#typebox';
import { Code, ColumnName, Identifier, Keys, Named, OneOrMany } from './building-blocks.js';

export type Bounds = Record<string, [number | null, number | null]>;

const Bounds: TSchema = Named(
  ColumnName,
  Type.Array(Type.Unsafe({ type: ['number', 'null'] }), { minItems: 2, maxItems: 2 }),
  {
    description:
      '`column: [low, high]`, ends included, is short for a rule `<column>_OUT_OF_BOUNDS`. An end may be null.',
  },
);

function Rules(description: string): TUnsafe<Record<string, string | Bounds>> {
  const rule = Code('condition', { description: 'A condition that marks a bad row. Null does not fire.' });
  return Type.Unsafe({ ...Named(Identifier, rule), properties: { bounds: Bounds }, description });
}

export const Quality = Keys(
  {
    fail: Type.Optional(Rules('Rules that stop the task before anything is published.')),
    reject: Type.Optional(Rules('Rules that move a row to the `_rejects` table.')),
    caution: Type.Optional(Rules('Rules that flag a row and keep it.')),
    unique: Type.Optional(
      OneOrMany(Type.String(), { description: 'Stops the task if two rows agree in these columns.' }),
    ),
    min_rows: Type.Optional(
      Type.Integer({ minimum: 0, description: 'Stops the task if the table would have fewer rows.' }),
    ),
    keep_rejects: Type.Optional(
      Type.Boolean({ default: false, description: 'Keeps rejected rows in the table, flagged.' }),
    ),
  },
  { description: 'Checks on the rows, all made in one pass.' },
);

export type Quality = Static<typeof Quality>;
