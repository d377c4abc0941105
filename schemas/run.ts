// What a run takes and what it reports: the shapes that the commands and any Temporal client see.

export interface RunInput {
  params?: Record<string, unknown>;
  /** Runs tasks even if they are cached. */
  force?: boolean;
}

export type RunState = 'running' | 'success' | 'failed' | 'cancelled';

export type FinalTaskState = 'success' | 'cached' | 'skipped' | 'failed' | 'upstream_failed' | 'cancelled';
export type TaskState = 'pending' | 'running' | FinalTaskState;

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
}

export interface RunStatus {
  runId: string;
  dag: string;
  engine: 'temporal' | 'in-process';
  state: RunState;
  /** Why the run failed. */
  error?: string;
  notices?: string[];
  tasks: Record<string, TaskStatus>;
}

export const PENDING: TaskStatus = { state: 'pending', rows: null, attempts: 0, seconds: 0, error: null };
