import * as temporal from '@temporalio/workflow';
import { type Decision, DECISIONS } from '../schemas/run.js';
import type { Host } from './host.js';

const DESCRIPTIONS: Record<Decision, string> = {
  retry: 'Runs a held task again, as its file now has it. Input: the task\'s id, such as "silver.readings".',
  skip: "Skips a task that is held or awaits approval. Input: the task's id.",
  approve: "Lets a task that awaits approval go on. Input: the task's id.",
};

/** Listens for the signals by which people decide. One that names no task goes to every task that can take it. */
export function listenForDecisions(): Host['decision'] {
  const open = new Map<string, { choices: Decision[]; made?: Decision }>();
  // An approval may come before its task begins. A stray retry or skip must not act on a later failure.
  const approvedEarly = new Set<unknown>();

  for (const decision of DECISIONS) {
    const handle = (taskId?: unknown): void => {
      const asked = [...open].filter(
        ([id, { choices }]) => choices.includes(decision) && (!taskId || id === taskId),
      );
      for (const [, question] of asked) question.made ??= decision;
      if (asked.length === 0 && decision === 'approve') approvedEarly.add(taskId);
    };
    temporal.setHandler(temporal.defineSignal<[unknown?]>(decision), handle, {
      description: DESCRIPTIONS[decision],
    });
  }

  return async (taskId, choices, timeoutMs) => {
    if (choices.includes('approve') && approvedEarly.delete(taskId)) return 'approve';
    const question: { choices: Decision[]; made?: Decision } = { choices };
    const isMade = (): boolean => question.made !== undefined;
    open.set(taskId, question);
    await (
      timeoutMs === undefined ? temporal.condition(isMade) : temporal.condition(isMade, timeoutMs)
    ).catch(() => undefined);
    open.delete(taskId);
    return question.made;
  };
}
