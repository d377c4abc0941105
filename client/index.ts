// All that `cupel/client` exports.
import type { ConnectOptions, Cupel } from './types.js';

export type { Interval } from '../schemas/run-input.js';
export type { Decision, Progress, RunState, RunStatus, TaskState, TaskStatus } from '../schemas/run.js';
export { ConflictError, InvalidCallError, UnknownRunError, UnreachableError } from './errors.js';
export type { ConnectOptions, Cupel, RunFilter, RunSummary, TriggerOptions, WaitOptions } from './types.js';

/** Reaches the server that the options name, or else TEMPORAL_ADDRESS, or else `cupel up` in the home. */
export async function connect(options?: ConnectOptions): Promise<Cupel> {
  // Loaded late, so that a service which imports `cupel` for its models loads no Temporal.
  return (await import('./connect.js')).connect(options);
}
