import type { Lake } from '../lake/open-store.js';
import type { Progress } from '../schemas/run.js';
import type { StepReply, StepRequest } from '../schemas/step.js';

export interface Job {
  request: StepRequest;
  home: string;
  lake: Lake;
  scratch: string;
  budget: { memory: number; threads: number };
}

export type RunnerMessage =
  | { kind: 'log'; level: 'info' | 'warn' | 'error'; message: string }
  | { kind: 'part' }
  /** A piece or a checkpoint has just become durable, so a stop now would lose least. */
  | { kind: 'saved' }
  | { kind: 'progress'; progress: Progress }
  /** `worn` asks for the process to be replaced, since only its end returns memory to the machine. */
  | { kind: 'reply'; reply: StepReply; worn: boolean };
