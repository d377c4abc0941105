import { type Static, Type } from '#typebox';
import { Choice, ColumnName, Either, Keys, Named, OneOrMany, Pattern } from '../building-blocks.js';
import { Headers } from './http.js';
import { type OperatorTraits, ROW_KEYS } from './traits.js';

export const DEFAULT_MAX_REJECTS = '50%';

const ColumnType = Choice(['text', 'integer', 'double', 'boolean', 'date', 'timestamp']);

const Format = Choice(['csv', 'fixed', 'json', 'parquet'], {
  description: 'The kind of file. By default as each file shows.',
});

const DateFormat = Pattern(
  '^([^%]|%-?[YymdHIMS]|%[fpbBaAz%])+$',
  'a format made of %Y %y %m %b %B %d %a %A %H %I %p %M %S %f %z',
);

const Column = Keys({
  type: { ...ColumnType, description: 'A record whose value is not of this type is rejected.' },
  at: Type.Optional(
    Type.Array(Type.Integer({ minimum: 1 }), {
      minItems: 2,
      maxItems: 2,
      description: 'Its first and last character in a fixed-width line, counted from 1.',
    }),
  ),
  aliases: Type.Optional(OneOrMany(Type.String(), { description: 'Other names that a header may give it.' })),
  formats: Type.Optional(
    OneOrMany(DateFormat, {
      description: 'How its dates are written, beside ISO 8601. The first that fits wins.',
    }),
  ),
  missing: Type.Optional(
    OneOrMany(Type.Unsafe<string | number>({ type: ['string', 'number'] }), {
      description: 'Values that stand for null.',
    }),
  ),
  required: Type.Optional(
    Type.Boolean({
      default: false,
      description: 'A file without the column fails the task, and a record without a value is rejected.',
    }),
  ),
});

const schema = Keys(
  {
    from: OneOrMany(Type.String({ minLength: 1 }), { description: 'Files, folders, globs or URLs.' }),
    members: Type.Optional(
      OneOrMany(Type.String({ minLength: 1 }), {
        description: 'Globs for the files to read in archives. A leading ! leaves files out. By default all.',
      }),
    ),
    request_headers: Type.Optional(Headers),
    keep_removed: Type.Optional(
      Type.Boolean({ default: false, description: 'Keeps the rows of files that are no longer there.' }),
    ),
    format: Type.Optional(Format),
    infer: Type.Optional(
      Type.Boolean({
        default: false,
        description: 'In place of columns: give each the narrowest type that loses nothing.',
      }),
    ),
    columns: Type.Optional(
      Named(ColumnName, Either(ColumnType, Column), {
        minProperties: 1,
        description: 'The columns to keep. By default all, as text.',
      }),
    ),
    header: Type.Optional(
      Type.Boolean({
        description:
          'Without a header, columns are taken in written order. By default true, but false for fixed width.',
      }),
    ),
    max_rejects: Type.Optional(
      Either(
        Type.Integer({ minimum: 0 }),
        Pattern('^(100|[0-9]{1,2}(\\.[0-9]+)?)%$', 'a count, or a share such as 5%'),
        {
          default: DEFAULT_MAX_REJECTS,
          description: 'More unreadable records than this in any one file fail the task.',
        },
      ),
    ),
    delimiter: Type.Optional(
      Pattern('^[\\t !#-/:-@\\[-`{-~]$', 'one punctuation mark, a space or "\\t"', {
        description: 'What separates fields. By default comma, semicolon, tab or bar, as each file shows.',
      }),
    ),
    decimal: Type.Optional(
      Choice(['.', ','], { description: 'The decimal mark. By default as each file shows.' }),
    ),
    encoding: Type.Optional(
      Type.String({ description: 'Such as windows-1250 or shift_jis, for files with no byte-order mark.' }),
    ),
    skip: Type.Optional(
      Type.Integer({ minimum: 0, description: 'Lines above the table. By default as each file shows.' }),
    ),
    comment: Type.Optional(
      Pattern('^[!#-~]+$', 'a mark such as "#"', {
        description: 'Lines that begin with this are no records.',
      }),
    ),
    pad: Type.Optional(
      Type.Boolean({
        default: false,
        description: 'A record with too few fields has nulls for the rest, and is not rejected.',
      }),
    ),
  },
  { description: 'Reads files into a table.' },
);

export type ColumnType = Static<typeof ColumnType>;
export type Format = Static<typeof Format>;
export type IngestSpec = Static<typeof schema>;

export const ingest = {
  schema,
  writes: ['', '_rejects', '_drift'],
  takes: ROW_KEYS,
  memoryShares: 1,
  computes: true,
  inBatches: true,
} satisfies OperatorTraits;
