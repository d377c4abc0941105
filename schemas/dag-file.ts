import { type Static, type TOptional, Type } from '@sinclair/typebox';
import { Choice, Duration, Identifier, Keys, Name, Named, OneOrMany } from './building-blocks.js';
import { type OperatorName, operatorNames, operators } from './operators/index.js';
import { Quality } from './quality.js';

export const SECTIONS = ['bronze', 'silver', 'gold', 'ml', 'tasks'] as const;

const Description = Type.String({ description: 'For people. Changing it reruns nothing.' });

const Param = Keys({
  type: Choice(['string', 'integer', 'number', 'boolean', 'date', 'path', 'list']),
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
  timeout: Type.Optional(Duration({ description: 'How long one attempt at one step of the task may take.' })),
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
  ...operatorKeys,
  quality: Type.Optional(Quality),
});

const Section = Type.Optional(Named(Name, TaskDefinition, { description: 'Tasks by name.' }));

export const DagFile = Keys({
  dag: Type.String({
    ...Name,
    description: "The DAG's name: its workflow type, and its folder in the lake.",
  }),
  description: Type.Optional(Description),
  params: Type.Optional(Named(Identifier, Param, { description: 'Typed values that a run may set.' })),
  defaults: Type.Optional(
    Keys(policyKeys, { description: 'Applies to each task that does not say otherwise.' }),
  ),
  bronze: Section,
  silver: Section,
  gold: Section,
  ml: Section,
  tasks: Section,
});

export type Param = Static<typeof Param>;
export type TaskDefinition = Static<typeof TaskDefinition>;
export type DagFile = Static<typeof DagFile>;
