// What a run reports. Workflows and the client import this file, so it loads no schema.
import type { TaskStatus } from './run-status.js';

export type { Progress, RunStatus, TaskStatus } from './run-status.js';

/** The signals by which people answer a task. Each takes the task's id. */
export const DECISIONS = ['retry', 'skip', 'approve'] as const;
export type Decision = (typeof DECISIONS)[number];

export const RUN_STATES = ['running', 'success', 'failed', 'cancelled'] as const;
export type RunState = (typeof RUN_STATES)[number];

export const OPEN_TASK_STATES = ['pending', 'running', 'held'] as const;
export const FINAL_TASK_STATES = [
  'success',
  'cached',
  'skipped',
  'failed',
  'upstream_failed',
  'cancelled',
] as const;
export type FinalTaskState = (typeof FINAL_TASK_STATES)[number];
export type TaskState = (typeof OPEN_TASK_STATES)[number] | FinalTaskState;

export const PENDING: TaskStatus = { state: 'pending', rows: null, attempts: 0, seconds: 0, error: null };
