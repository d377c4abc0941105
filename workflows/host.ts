import type { TaskStatus } from '../schemas/run.js';
import type { StepReply, StepRequest } from '../schemas/step.js';

/** All that the interpreter needs from the world. Temporal is one host; a plain process is the other. */
export interface Host {
  /** Never rejects: a failure is a reply. `label` says what the step is, for people. */
  perform(request: StepRequest, label: string): Promise<StepReply>;
  /** Returns early if the run is cancelled. */
  sleep(milliseconds: number): Promise<void>;
  now(): number;
  isCancelled(): boolean;
  report(taskId: string, status: TaskStatus): void;
}
