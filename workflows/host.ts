import type { Plan, PlanTask } from '../schemas/plan.js';
import type { RunInput } from '../schemas/run-input.js';
import type { Decision, TaskStatus } from '../schemas/run.js';
import type { StepReply, StepRequest } from '../schemas/step.js';

/**
 * All that the interpreter needs from the world. Temporal is one host; a plain process is the other.
 * Nothing here rejects: a failure is a reply, and a wait ends early if the run is cancelled.
 */
export interface Host {
  /** `label` says what the step is, for people. */
  perform(request: StepRequest, label: string): Promise<StepReply>;
  /** Runs `poll`, somewhere that its steps do not fill the run's history. */
  poll(polling: Polling): Promise<StepReply>;
  runDag(dag: string, input: RunInput, task: PlanTask): Promise<StepReply>;
  /** Waits for a person. Gives undefined if none answers in time, or none can. */
  decision(taskId: string, choices: Decision[], timeoutMs?: number): Promise<Decision | undefined>;
  /** The run's Plan as its file now has it, or why there is none. */
  recompile(): Promise<Plan | string>;
  sleep(milliseconds: number): Promise<void>;
  now(): number;
  isCancelled(): boolean;
  report(taskId: string, status: TaskStatus): void;
}

export interface Polling {
  request: StepRequest;
  everyMs: number;
  /** In milliseconds since the epoch. */
  deadline?: number;
}
