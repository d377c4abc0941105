// Runs steps for either engine: each in a process of its own, within its share of memory and its timeout.
import { redactorFor } from '../activities/engine/redact.js';
import { memoryOfTree } from '../activities/process-tree.js';
import { plural } from '../activities/wording.js';
import { openStore } from '../lake/open-store.js';
import type { Store } from '../lake/store.js';
import { traitsOf } from '../schemas/operators/index.js';
import { MEMORY_SHARES } from '../schemas/operators/traits.js';
import type { Progress } from '../schemas/run.js';
import type { StepFailure, StepReply, StepRequest } from '../schemas/step.js';
import { allot } from './allotment.js';
import type { Logger } from './logging.js';
import { memoryGuard } from './memory-guard.js';
import { type Readiness, runnerPool } from './runner-pool.js';
import type { Job } from './runner-protocol.js';
import { clearAbandonedScratch, newScratch, removeScratch, TEND_EVERY_MS } from './scratch.js';
import type { Settings } from './settings.js';
import { createShares } from './shares.js';
import { guardAgainstStall } from './stall-guard.js';

export interface Watcher {
  signal: AbortSignal;
  /** Asks the step to stop when it has next saved its work, or at once if it waits for memory. It must also follow `signal`. */
  windDown?: AbortSignal;
  /** Ends a wait for memory, so that another worker can have the step. */
  handBack?: AbortSignal;
  onProgress: (progress: Progress | undefined) => void;
}

export interface Executor {
  /** The lake that its steps work on. */
  store: Store;
  /** Never rejects: a failure is a reply. */
  perform(request: StepRequest, watcher: Watcher): Promise<StepReply>;
  /** Whether no step holds or waits for any of its memory. */
  isIdle(): boolean;
  /** In bytes, what its step processes hold. */
  memory(): number;
  close(): Promise<void>;
}

/** Node fires a longer one at once. */
export const LONGEST_TIMER_MS = 2 ** 31 - 1;
export const WAITING_FOR_MEMORY = 'waiting for memory';
const MAX_MESSAGE_LENGTH = 1500;
const STOPPED: StepFailure = { kind: 'cancelled', message: 'The step was stopped.' };
const NO_ROOM: StepFailure = {
  kind: 'moved',
  message: 'Its worker had no room for it, and another was idle.',
};

export function createExecutor(
  { home, lake, memory, threads }: Settings,
  logger: Logger,
  readiness: Readiness = { least: 1, operators: () => [] },
): Executor {
  const shares = createShares(MEMORY_SHARES);
  const guard = memoryGuard(memory);
  const runners = runnerPool(readiness);
  let cleared = clearAbandonedScratch(home);
  const clearing = setInterval(() => void (cleared = clearAbandonedScratch(home)), TEND_EVERY_MS).unref();

  async function runInShare(
    request: StepRequest,
    budget: Job['budget'],
    { signal, windDown, onProgress }: Watcher,
    log: TaskLog,
  ): Promise<StepReply> {
    const { policy } = request.task;
    const runner = runners.hire();
    const scratch = newScratch(home);
    let endedBy: StepFailure | undefined;
    const end = (failure: StepFailure): void => {
      endedBy ??= failure;
      void runner.kill();
    };
    const stop = (): void => end(STOPPED);
    const timeOut = (): void =>
      end({ kind: 'failed', message: `It timed out after ${(policy.timeoutMs ?? 0) / 1000} s.` });
    const timer =
      policy.timeoutMs === undefined
        ? undefined
        : setTimeout(timeOut, Math.min(policy.timeoutMs, LONGEST_TIMER_MS));
    signal.addEventListener('abort', stop);

    const unguard = guard({
      pid: runner.pid,
      share: budget.memory,
      stop: (message) => end({ kind: 'failed', message }),
    });
    const unwatch =
      runner.pid === undefined || traitsOf(request.task.operator).waitsOnOthers
        ? undefined
        : guardAgainstStall(runner.pid, (message) => end({ kind: 'crashed', message }));
    const reply = await runner.perform({ request, home, lake, scratch, budget }, (event) => {
      if (event.kind === 'log') log(event.level, event.message);
      else if (event.kind === 'part') timer?.refresh();
      else if (event.kind === 'progress') onProgress(event.progress);
      // The next item of a command or a request may have begun by now, and must not be cut short if it can end.
      else if (windDown?.aborted && !policy.mayHalfRun) stop();
    });
    unguard();
    unwatch?.();
    clearTimeout(timer);
    signal.removeEventListener('abort', stop);
    await runners.release(runner);
    await removeScratch(scratch);
    return reply.failure && endedBy ? { failure: endedBy } : reply;
  }

  return {
    store: openStore(lake),
    async perform(request, watcher) {
      const { task, run } = request;
      const redact = redactorFor(task);
      const log: TaskLog = (level, message) =>
        logger.log({ level, message: redact(message), dag: run.dag, runId: run.id, task: task.id });
      const onProgress: Watcher['onProgress'] = (progress) =>
        watcher.onProgress(progress?.stage ? { ...progress, stage: redact(progress.stage) } : progress);

      const onWait = (): void => onProgress({ done: 0, total: 0, stage: WAITING_FOR_MEMORY });
      async function inTurn(step: StepRequest): Promise<StepReply> {
        if (watcher.signal.aborted) return { failure: STOPPED };
        const { signal, windDown = signal, handBack = signal } = watcher;
        const endOfWait = AbortSignal.any([windDown, handBack]);
        const own = allot(step, threads);
        const loan = await shares.take(own.shares, endOfWait, onWait);
        // When several steps are stopped at once, the first to go can make room for the next.
        if (!loan || windDown.aborted) {
          loan?.giveBack();
          return { failure: windDown.aborted ? STOPPED : NO_ROOM };
        }
        onProgress(undefined);
        const budget = { memory: (memory * Math.max(1, loan.count)) / MEMORY_SHARES, threads: own.threads };
        return runInShare(step, budget, { ...watcher, onProgress }, log).finally(loan.giveBack);
      }

      const hasGate =
        request.step.kind === 'start' &&
        task.definition.if !== undefined &&
        allot(request, threads).shares.least > 1;
      const gate = hasGate ? await inTurn({ ...request, step: { kind: 'gate' } }) : {};
      const reply = (gate.outcome ?? gate.failure) ? gate : await inTurn(request);
      return request.step.kind === 'describe' && !reply.failure ? reply : forHistory(reply, redact, log);
    },
    isIdle: () => shares.areAllFree(),
    memory: () => [...runners.all].reduce((sum, { pid }) => sum + (pid ? memoryOfTree(pid) : 0), 0),
    async close() {
      clearInterval(clearing);
      await Promise.all([cleared, runners.close()]);
    },
  };
}

type TaskLog = (level: string, message: string) => void;

const LOG_LEVELS: Partial<Record<StepFailure['kind'], string>> = { cancelled: 'warn', moved: 'info' };

/** Logs a reply in full, and gives the form of it that may be kept in history. */
function forHistory(reply: StepReply, redact: (text: string) => string, log: TaskLog): StepReply {
  const { failure, outcome } = reply;
  const fit = (text: string): string => {
    const clean = redact(text);
    return clean.length > MAX_MESSAGE_LENGTH ? `${clean.slice(0, MAX_MESSAGE_LENGTH)}…` : clean;
  };
  if (failure) {
    log(LOG_LEVELS[failure.kind] ?? 'error', failure.message);
    return { failure: { ...failure, message: fit(failure.message) } };
  }
  if (!outcome) return reply;
  for (const note of outcome.notes) log('info', note);
  log('info', `Ended: ${outcome.state}${outcome.rows === null ? '' : `, ${plural(outcome.rows, 'row')}`}.`);
  return { outcome: { ...outcome, notes: outcome.notes.map(fit) } };
}
