import { type Static, Type } from '#typebox';
import { Keys } from './building-blocks.js';

export const Interval = Keys(
  { start: Type.String(), end: Type.String() },
  { description: 'The stretch of time that a run is about, in ISO 8601, end excluded.' },
);

/** A workflow's one argument. */
export const RunInput = Keys({
  params: Type.Optional(
    Type.Unsafe<Record<string, unknown>>({
      type: 'object',
      additionalProperties: true,
      description: "The DAG's params.",
    }),
  ),
  paramsFrom: Type.Optional(
    Keys(
      { folder: Type.String(), dag: Type.Optional(Type.String()) },
      {
        description:
          "Set by a command or a `run` task: the folder, and the DAG that lies there, from which paths in params start. By default this DAG's.",
      },
    ),
  ),
  interval: Type.Optional(Interval),
  select: Type.Optional(
    Type.Array(Type.String(), { description: 'Runs only these tasks, and those they depend on.' }),
  ),
  force: Type.Optional(
    Type.Boolean({ description: 'Runs the selected tasks, or all, even if they are cached.' }),
  ),
  continues: Type.Optional(
    Keys(
      {
        key: Type.String({ pattern: '^\\w[\\w.-]{0,999}$' }),
        time: Type.String({ pattern: '^\\d{4}-\\d\\d-\\d\\dT[\\d:.]+Z$' }),
      },
      { description: 'Set by a retry: the run whose finished tasks stand, and whose run time is kept.' },
    ),
  ),
});

export type Interval = Static<typeof Interval>;
export type RunInput = Static<typeof RunInput>;
