// What a run reports: the shapes that the commands and any Temporal client see.
import type { Interval } from './run-input.js';

/** The signals by which people answer a task. Each takes the task's id. */
export const DECISIONS = ['retry', 'skip', 'approve'] as const;
export type Decision = (typeof DECISIONS)[number];

export type RunState = 'running' | 'success' | 'failed' | 'cancelled';

export type FinalTaskState = 'success' | 'cached' | 'skipped' | 'failed' | 'upstream_failed' | 'cancelled';
export type TaskState = 'pending' | 'running' | 'held' | FinalTaskState;

export interface Progress {
  done: number;
  total: number;
  /** What is counted, in the plural. Without a unit, only the share done means anything. */
  unit?: string;
  /** What is going on, in a few words. */
  stage?: string;
  secondsLeft?: number;
}

export interface TaskStatus {
  state: TaskState;
  /** Of the task's own table; null if it has none. */
  rows: number | null;
  attempts: number;
  seconds: number;
  error: string | null;
  /** Lines for people: rejects, scores, where things are. */
  notes?: string[];
  /** While it runs. */
  startedAt?: string;
  progress?: Progress;
  /** The decisions that it is waiting for. */
  awaits?: Decision[];
}

export interface RunStatus {
  runId: string;
  dag: string;
  engine: 'temporal' | 'in-process';
  state: RunState;
  /** Why the run failed. */
  error?: string;
  interval?: Interval;
  notices?: string[];
  tasks: Record<string, TaskStatus>;
}

export const PENDING: TaskStatus = { state: 'pending', rows: null, attempts: 0, seconds: 0, error: null };
