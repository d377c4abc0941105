import { policyKeys, type TaskDefinition } from '../schemas/dag-file.js';
import { millisecondsOf } from '../schemas/duration.js';
import type { OperatorTraits } from '../schemas/operators/traits.js';
import type { Policy } from '../schemas/plan.js';

/** A step adds about 7 events to a history, of which Temporal allows 51,200. */
const MAX_STEPS_IN_RUN = 3000;
const MAX_STEPS_IN_TASK = 100;

export function policyOf(definition: TaskDefinition, traits: OperatorTraits, taskCount: number): Policy {
  const setting = <Key extends keyof typeof policyKeys>(key: Key): NonNullable<TaskDefinition[Key]> =>
    definition[key] ?? (policyKeys[key].default as NonNullable<TaskDefinition[Key]>);
  const timeout = definition.timeout ?? traits.timeout;
  return {
    retries: setting('retries'),
    retryDelayMs: millisecondsOf(setting('retry_delay')),
    timeoutMs: timeout === undefined ? undefined : millisecondsOf(timeout),
    mayHalfRun: traits.mayHalfRun,
    onFailure: setting('on_failure'),
    triggerRule: definition.trigger_rule ?? traits.triggerRule ?? setting('trigger_rule'),
    maxParallel: setting('max_parallel'),
    maxSteps: Math.min(MAX_STEPS_IN_TASK, Math.ceil(MAX_STEPS_IN_RUN / taskCount)),
    queue: definition.queue,
  };
}
