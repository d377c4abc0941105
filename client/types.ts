// The client's public types. They name none of Temporal's, so that upgrading its SDK cannot break a user's build.
import type { Interval } from '../schemas/run-input.js';
import type { RunState, RunStatus } from '../schemas/run.js';

export interface ConnectOptions {
  /** `host:port`. */
  address?: string;
  apiKey?: string;
  /** `true` trusts the system's authorities. Certificates and keys are in PEM. */
  tls?:
    | boolean
    | {
        serverNameOverride?: string;
        serverRootCACertificate?: Uint8Array;
        clientCertPair?: { crt: Uint8Array; key: Uint8Array };
      };
  namespace?: string;
  /** By default CUPEL_TASK_QUEUE, the queue of the home's `cupel up`, or `cupel`. */
  taskQueue?: string;
  /** The home in which `cupel up` is running. By default CUPEL_HOME, or ./.cupel. */
  home?: string;
}

export interface TriggerOptions {
  params?: Record<string, unknown>;
  interval?: Interval;
  /** Runs only these tasks, and those they depend on. */
  select?: string[];
  /** Runs the selected tasks, or all, even if they are cached. */
  force?: boolean;
  /** Triggers of one DAG with one key make one run. The same key with another input is a `ConflictError`. */
  idempotencyKey?: string;
}

export interface WaitOptions {
  /** Ends the waiting, not the run. */
  signal?: AbortSignal;
  /** Called about once a second while the run is open. */
  onStatus?: (status: RunStatus) => void;
}

export interface Cupel {
  /** Starts a run. A worker checks it: an unknown DAG or a wrong param fails the run at once. */
  trigger(dag: string, options?: TriggerOptions): Promise<{ runId: string }>;
  /** Resolves when the run ends, however it does. */
  wait(runId: string, options?: WaitOptions): Promise<RunStatus>;
  status(runId: string): Promise<RunStatus>;
  /** Open runs first, then the latest to end. */
  list(filter?: RunFilter): Promise<RunSummary[]>;
  /** Resolves once the run has ended, which it does even with no worker. */
  cancel(runId: string): Promise<RunStatus>;
  /**
   * Runs again what did not succeed, on the file as it now is: the held tasks of an open run,
   * or the rest of an ended one as a new run. Gives the run that does it.
   */
  retry(runId: string, task?: string): Promise<{ runId: string }>;
  /** Skips a task that is held or awaits approval; without `task`, all such. */
  skip(runId: string, task?: string): Promise<{ runId: string }>;
  /** Lets a task that awaits approval go on; without `task`, all such. */
  approve(runId: string, task?: string): Promise<{ runId: string }>;
  close(): Promise<void>;
}

export interface RunFilter {
  dag?: string;
  state?: RunState;
  /** Keeps the runs whose interval overlaps this one. */
  interval?: Interval;
  /** 50 by default. */
  limit?: number;
}

export interface RunSummary {
  runId: string;
  dag: string;
  state: RunState;
  /** In ISO 8601. */
  startedAt: string;
  endedAt?: string;
  interval?: Interval;
}
