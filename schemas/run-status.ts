// A run's status, as the commands, the client and the HTTP API give it.
import { type Static, Type } from '#typebox';
import { Choice } from './building-blocks.js';
import { Interval } from './run-input.js';
import { DECISIONS, FINAL_TASK_STATES, OPEN_TASK_STATES, RUN_STATES } from './run.js';

const Progress = Type.Object({
  done: Type.Number(),
  total: Type.Number(),
  unit: Type.Optional(
    Type.String({
      description: 'What is counted, in the plural. Without it, only the share done means anything.',
    }),
  ),
  stage: Type.Optional(Type.String({ description: 'What is going on, in a few words.' })),
  secondsLeft: Type.Optional(Type.Number()),
});

const TaskStatus = Type.Object({
  state: Choice([...OPEN_TASK_STATES, ...FINAL_TASK_STATES]),
  rows: Type.Union([Type.Integer(), Type.Null()], {
    description: "Of the task's own table; null if it has none.",
  }),
  attempts: Type.Integer(),
  seconds: Type.Number(),
  error: Type.Union([Type.String(), Type.Null()]),
  notes: Type.Optional(
    Type.Array(Type.String(), { description: 'Lines for people: rejects, scores, where things are.' }),
  ),
  startedAt: Type.Optional(Type.String({ description: 'While it runs.' })),
  progress: Type.Optional(Progress),
  awaits: Type.Optional(
    Type.Array(Choice(DECISIONS), { description: 'The decisions that it is waiting for.' }),
  ),
});

export const RunStatus = Type.Object({
  runId: Type.String(),
  dag: Type.String(),
  engine: Choice(['temporal', 'in-process']),
  state: Choice(RUN_STATES),
  error: Type.Optional(Type.String({ description: 'Why the run failed.' })),
  interval: Type.Optional(Interval),
  notices: Type.Optional(Type.Array(Type.String())),
  unservedQueues: Type.Optional(
    Type.Array(Type.String(), { description: 'Task queues that the run needs and no worker is polling.' }),
  ),
  tasks: Type.Unsafe<Record<string, TaskStatus>>({ type: 'object', additionalProperties: TaskStatus }),
});

export type Progress = Static<typeof Progress>;
export type TaskStatus = Static<typeof TaskStatus>;
export type RunStatus = Static<typeof RunStatus>;
