import { CANCELLED, type Errand, type StepReply, type StepRequest } from '../schemas/step.js';
import type { Host } from './host.js';
import { timedOut } from './poll.js';

export const SKIPPED: StepReply = {
  outcome: { state: 'skipped', rows: null, tables: {}, notes: ['skipped on request'] },
};

/** An empty reply means that the errand is done. */
export async function runErrand(
  errand: Errand,
  { task, run }: Omit<StepRequest, 'step'>,
  host: Host,
): Promise<StepReply> {
  const { timeoutMs } = task.policy;
  switch (errand.kind) {
    case 'sleep':
      await host.sleep(Math.min(errand.milliseconds, timeoutMs ?? Infinity));
      return errand.milliseconds > (timeoutMs ?? Infinity) ? timedOut(timeoutMs) : {};
    case 'approval': {
      const decision = await host.decision(task.id, ['approve', 'skip'], timeoutMs);
      if (decision) return decision === 'skip' ? SKIPPED : {};
      if (host.isCancelled()) return CANCELLED;
      return {
        failure: {
          kind: 'permanent',
          message: 'No approval came in time. An in-process run cannot get one.',
        },
      };
    }
    case 'run': {
      // The key carries over, so that a retry of this run does not repeat what the other one finished.
      const continues = { key: `${run.key}.${errand.name}`, time: run.time };
      if (continues.key.split('.').length > MAX_DEPTH) {
        return {
          failure: { kind: 'permanent', message: `DAGs run each other more than ${MAX_DEPTH} deep.` },
        };
      }
      const { dag, params, folder } = errand;
      return host.runDag(
        dag,
        {
          params,
          paramsFrom: { folder, dag: run.dag },
          interval: run.interval,
          force: task.forced,
          continues,
        },
        task,
      );
    }
  }
}

const MAX_DEPTH = 10;

export function describeErrand(errand: Errand): string {
  if (errand.kind === 'sleep') return `waiting ${errand.milliseconds / 1000} s`;
  if (errand.kind === 'run') return `running ${errand.dag}`;
  return `waiting for approval${errand.question ? `: ${errand.question}` : ''}`;
}
