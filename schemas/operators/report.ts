import { type Static, type TOptional, type TString, Type } from '#typebox';
import { Choice, Code, Either, exactlyOneOf, Keys, OneOrMany } from '../building-blocks.js';
import type { OperatorTraits } from './traits.js';

const Query = (description: string): TOptional<TString> => Type.Optional(Code('query', { description }));
const Text = (description: string): TOptional<TString> => Type.Optional(Type.String({ description }));

const kinds = {
  heading: Text('Begins a section.'),
  text: Text('Markdown.'),
  note: Query('Each row of the first column is a remark that stands out. No rows, no remark.'),
  figures: Query("Key figures: one row, with each column's name as its label."),
  table: Query('A table of up to 50 rows.'),
  line: Query('Columns: x, y, and a series or further y columns.'),
  bar: Query('Columns: x, y, and a series or further y columns.'),
  scatter: Query('Columns: x, y, and optionally a series.'),
  histogram: Query('One column of numbers.'),
  heatmap: Query('Columns: x, y and a value.'),
  chart: Query('The data for the Vega-Lite `spec` beside it.'),
  model: Type.Optional(Code('task', { description: 'A `train` task, for its scores and charts.' })),
  quality: Type.Optional(
    OneOrMany(Code('task'), { description: 'Tasks, for their counts of rows, flags, rejects and rules.' }),
  ),
};

export const MODEL_VIEWS = ['scores', 'importance', 'fit', 'errors'] as const;

const Block = Keys(
  {
    ...kinds,
    title: Text('Stands above it.'),
    caption: Text('Stands below it.'),
    unit: Text("The unit of a model's target, or the title of the y axis where there are several y columns."),
    if: Type.Optional(
      Either(Type.Boolean(), Code('condition'), { description: 'False or null leaves it out.' }),
    ),
    spec: Type.Optional(
      Type.Unsafe<Record<string, unknown>>({
        type: 'object',
        description: 'A Vega-Lite spec, without its data.',
      }),
    ),
    show: Type.Optional(
      OneOrMany(Choice(MODEL_VIEWS), { description: "Which of a model's views to show. By default all." }),
    ),
  },
  {
    ...exactlyOneOf(Object.keys(kinds)),
    dependencies: { chart: ['spec'], spec: ['chart'], show: ['model'] },
  },
);

const schema = Keys(
  {
    title: Text("By default the DAG's name."),
    show: Type.Array(Block, { description: 'What the report holds, from top to bottom.' }),
  },
  { description: 'Writes text, tables and charts to one HTML file that needs no network.' },
);

export type BlockKind = keyof typeof kinds;
export type ReportBlock = Static<typeof Block>;
export type ReportSpec = Static<typeof schema>;

export const report = {
  schema,
  writes: [],
  takes: [],
  memoryShares: 1,
  isPublic: true,
  seesRun: true,
  triggerRule: 'none_failed',
} satisfies OperatorTraits;
