// The package's public API: all that `cupel` and `cupel/client` export.
export type { Interval } from '../schemas/run-input.js';
export type { Decision, Progress, RunState, RunStatus, TaskState, TaskStatus } from '../schemas/run.js';
export { connect, type ConnectOptions } from './connect.js';
export type { Cupel, TriggerOptions, WaitOptions } from './cupel.js';
export { ConflictError, InvalidCallError, UnknownRunError, UnreachableError } from './errors.js';
export type { RunFilter, RunSummary } from './list.js';
