import { type Static, type TOptional, Type } from '#typebox';
import {
  Choice,
  Code,
  ColumnName,
  Duration,
  Either,
  Identifier,
  Keys,
  Name,
  Named,
  OneOrMany,
  Pattern,
  Scalar,
} from './building-blocks.js';
import { DURATION } from './duration.js';
import { type OperatorName, operatorNames, operators } from './operators/index.js';
import { Quality } from './quality.js';
import { Schedule } from './schedule.js';
import { TRIGGER_RULES, type TriggerRule } from './trigger-rules.js';

export const SECTIONS = ['bronze', 'silver', 'gold', 'ml', 'tasks'] as const;

const Description = Type.String({ description: 'For people. Changing it reruns nothing.' });

export const Param = Keys({
  type: Choice(['string', 'integer', 'number', 'boolean', 'date', 'path', 'list'], {
    description: 'What a value must be.',
  }),
  default: Type.Optional(Type.Unknown({ description: 'Without one, every run must give the param.' })),
  description: Type.Optional(Description),
  notice: Type.Optional(
    Type.String({ description: 'Shown beside the results of a run that uses the default.' }),
  ),
});

/** The keys that say how a task is run. None of them changes what it computes. */
export const policyKeys = {
  retries: Type.Optional(
    Type.Integer({
      minimum: 0,
      maximum: 100,
      default: 0,
      description: "Further attempts after the task's own failure.",
    }),
  ),
  retry_delay: Type.Optional(
    Duration({ default: '5s', description: 'The wait before the first retry. It doubles each time.' }),
  ),
  timeout: Type.Optional(
    Pattern(`^(?=.*[1-9])${DURATION.source.slice(1)}`, 'a duration above zero, such as 30s, 10m, 6h or 2d', {
      description: 'How long one attempt at the task, or at each of its items or parts, may take.',
    }),
  ),
  on_failure: Type.Optional(
    Choice(['fail', 'continue', 'hold'], {
      default: 'fail',
      description:
        'Whether a failure fails the run, is allowed, or keeps the run open for `retry` or `skip`.',
    }),
  ),
  trigger_rule: Type.Optional(
    Choice(Object.keys(TRIGGER_RULES) as TriggerRule[], {
      default: 'all_success',
      description: 'How its parents must have ended for it to run.',
    }),
  ),
  max_parallel: Type.Optional(
    Type.Integer({
      minimum: 1,
      maximum: 100,
      default: 4,
      description: 'How many of its items or parts run at once.',
    }),
  ),
  queue: Type.Optional(
    Type.String({ ...Name, description: 'The Temporal task queue whose workers run it.' }),
  ),
};

const operatorKeys = Object.fromEntries(
  operatorNames.map((name) => [name, Type.Optional(operators[name].schema)]),
) as {
  [Name in OperatorName]: TOptional<(typeof operators)[Name]['schema']>;
};

export const TaskDefinition = Keys({
  description: Type.Optional(Description),
  needs: Type.Optional(
    OneOrMany(Type.String(), { description: 'Tasks to wait for, beside those whose tables it reads.' }),
  ),
  ...policyKeys,
  if: Type.Optional(
    Either(Type.Boolean(), Code('condition'), {
      description: 'A SQL condition. False or null skips the task.',
    }),
  ),
  for_each: Type.Optional(
    Either(Code('query'), Type.Array(Scalar()), {
      description: 'A list, or a query whose first column is one. The task is done for each `item`.',
    }),
  ),
  cache: Type.Optional(
    Type.Boolean({ default: true, description: 'With false, the task runs even if nothing has changed.' }),
  ),
  ...operatorKeys,
  env: Type.Optional(
    Named(Identifier, Scalar(), { description: 'Environment variables for the command or script.' }),
  ),
  quality: Type.Optional(Quality),
  partition_by: Type.Optional(
    Either(OneOrMany(Type.String({ minLength: 1 })), Named(ColumnName, Code('condition')), {
      description:
        'Columns whose values get files of their own, or computed ones such as `{ year: year(date) }`.',
    }),
  ),
  per: Type.Optional(
    Type.String({ description: 'Runs the query once for each partition of its inputs by this column.' }),
  ),
  merge_on: Type.Optional(
    OneOrMany(Type.String(), {
      description: 'Updates the rows with these keys, adds the others, and keeps the rest.',
    }),
  ),
  replace_where: Type.Optional(
    Code('condition', { description: 'Replaces only the rows that meet this condition.' }),
  ),
});

const Section = Type.Optional(Named(Name, TaskDefinition, { description: 'Tasks by name.' }));

export const DEFAULT_NOTIFY_ON = ['failed'];

const Notify = Keys(
  {
    on: Type.Optional(
      OneOrMany(Choice(['success', 'failed', 'cancelled']), {
        default: DEFAULT_NOTIFY_ON,
        description: 'The endings to report.',
      }),
    ),
    http: operators.http.schema,
  },
  { description: "Reports a run's end." },
);

export const DagFile = Keys({
  dag: Type.String({
    ...Name,
    description: "The DAG's name: its workflow type, and its folder in the lake.",
  }),
  description: Type.Optional(Description),
  schedule: Type.Optional(Schedule),
  params: Type.Optional(Named(Identifier, Param, { description: 'Typed values that a run may set.' })),
  defaults: Type.Optional(
    Keys(policyKeys, { description: 'Applies to each task that does not say otherwise.' }),
  ),
  notify: Type.Optional(Notify),
  bronze: Section,
  silver: Section,
  gold: Section,
  ml: Section,
  tasks: Section,
});

export type Param = Static<typeof Param>;
export type TaskDefinition = Static<typeof TaskDefinition>;
export type DagFile = Static<typeof DagFile>;
