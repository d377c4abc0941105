import { CANCELLED, type StepReply } from '../schemas/step.js';
import type { Host, Polling } from './host.js';

/** Repeats a step until it gives an answer, or until `isFull` says to stop. */
export async function poll(
  { request, everyMs, deadline = Infinity }: Polling,
  host: Pick<Host, 'perform' | 'sleep' | 'now' | 'isCancelled'>,
  isFull = (): boolean => false,
): Promise<StepReply> {
  while (!isFull()) {
    if (host.now() >= deadline) return timedOut(request.task.policy.timeoutMs);
    await host.sleep(Math.min(everyMs, deadline - host.now()));
    if (host.isCancelled()) return CANCELLED;
    const reply = await host.perform(request, 'look');
    // A sensor may outlive many workers, and any outage.
    if (reply.askAgainIn === undefined && !['lost', 'outage', 'declined'].includes(reply.failure?.kind ?? ''))
      return reply;
  }
  return { askAgainIn: everyMs };
}

export function timedOut(timeoutMs = 0): StepReply {
  return { failure: { kind: 'failed', message: `It timed out after ${timeoutMs / 1000} s.` } };
}
