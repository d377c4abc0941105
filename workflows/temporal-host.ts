import * as temporal from '@temporalio/workflow';
import type { PlanTask } from '../schemas/plan.js';
import { CANCELLED, type StepReply } from '../schemas/step.js';
import { type CompileRequest, POLL_WORKFLOW } from '../schemas/temporal.js';
import { compile, replyTo, stepHost } from './activities.js';
import type { Host, Polling } from './host.js';
import { poll } from './poll.js';

export function temporalHost(request: CompileRequest, own: Pick<Host, 'report' | 'decision'>): Host {
  const steps = stepHost();

  async function child(type: string, input: unknown, task: PlanTask, timeoutMs?: number): Promise<StepReply> {
    const workflowId = `${temporal.workflowInfo().workflowId}.${task.id}.${temporal.uuid4().slice(0, 6)}`;
    const execute = (): Promise<StepReply> =>
      temporal.executeChild<(input: unknown) => Promise<StepReply>>(type, {
        workflowId,
        args: [input],
        staticSummary: task.id,
      });
    try {
      const reply = await (timeoutMs === undefined
        ? execute()
        : temporal.CancellationScope.withTimeout(timeoutMs, execute));
      return type === POLL_WORKFLOW ? reply : {};
    } catch (error) {
      if (steps.isCancelled()) return CANCELLED;
      const { message } = (error as { cause?: Error }).cause ?? (error as Error);
      const why = temporal.isCancellation(error) ? 'was cancelled, or timed out.' : `failed: ${message}`;
      return { failure: { kind: 'failed', message: `The run ${workflowId} ${why}` } };
    }
  }

  return {
    ...steps,
    ...own,
    poll: (polling) => child(POLL_WORKFLOW, polling, polling.request.task),
    runDag: (dag, input, task) => child(dag, input, task, task.policy.timeoutMs),
    recompile: () =>
      compile({ ...request, asItIs: true }).then(
        ({ plan }) => plan,
        (error: unknown) => replyTo(error).failure?.message ?? '',
      ),
  };
}

/** A workflow of its own, which starts a new history whenever its own grows long. */
export async function pollWorkflow(polling: Polling): Promise<StepReply> {
  const reply = await poll(polling, stepHost(), () => temporal.workflowInfo().continueAsNewSuggested);
  return reply.askAgainIn === undefined ? reply : temporal.continueAsNew<typeof pollWorkflow>(polling);
}
