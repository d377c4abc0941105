// What a task's first step would decide, by the step's own rules, with nothing done.
import type { Store } from '../../lake/store.js';
import type { Outcome, StepRequest } from '../../schemas/step.js';
import { Unforeseeable } from '../operator.js';
import { registry } from '../registry.js';
import { openInputs, type Surroundings, withTask } from './open-task.js';
import { splitTask } from './parts.js';
import { describe } from './perform-step.js';
import { isRuledOut, ownReason, reasonToRun, recall, RULED_OUT, standingOutcome } from './standing.js';

export interface Forecast {
  /** `maybe`: only a real run can tell whether there is work to do. */
  would: 'run' | 'maybe' | 'cached' | 'skipped' | 'fail';
  reason: string;
}

export interface Foresight extends Forecast {
  /** Present if the task would do no work. */
  outcome?: Outcome;
  mayBeSkipped?: boolean;
}

export function dryRunSurroundings(
  lent: Pick<Surroundings, 'home' | 'store' | 'scratch' | 'budget'>,
): Surroundings {
  const ignore = (): void => undefined;
  // An operator writes while it splits only to take in a source, such as an archive, that it has not seen as it is now.
  const refuse = (): Promise<never> =>
    Promise.reject(new Unforeseeable('one of its sources must be read to tell whether it has changed'));
  const store: Store = { ...lent.store, write: refuse, create: refuse, adopt: refuse, remove: refuse };
  return {
    ...lent,
    store,
    isDryRun: true,
    log: { info: ignore, warn: ignore },
    progress: ignore,
    beginPart: ignore,
  };
}

/** `unknownInput` is the forecast to fall back on where the task reads what is yet to be made. */
export async function foresee(
  request: StepRequest,
  surroundings: Surroundings,
  unknownInput?: Forecast,
): Promise<Foresight> {
  const operator = await registry[request.task.operator]();
  // What a sensor reads need not be there yet.
  const isBlind = unknownInput !== undefined || operator.sensor !== undefined;
  const { inputs, missing } = isBlind ? { inputs: [] } : await openInputs(request, surroundings.store);

  return withTask(request, inputs, surroundings, async (taskFor): Promise<Foresight> => {
    const isOut = await isRuledOut(taskFor, isBlind || missing !== undefined);
    if (isOut) return { would: 'skipped', reason: RULED_OUT.notes.join(), outcome: RULED_OUT };
    if (missing) throw missing;
    if (isOut === undefined)
      return { would: 'maybe', reason: 'its `if` reads tables that are yet to be made', mayBeSkipped: true };

    const { work, last } = await recall({ request, surroundings, taskFor, operator });
    const own = ownReason(work, last);
    const orElse = (forecast: Forecast): Forecast => (own ? { would: 'run', reason: own } : forecast);
    if (unknownInput) return orElse(unknownInput);
    try {
      const parts = await splitTask(work);
      const outcome = await standingOutcome(work, last, parts);
      return outcome
        ? { would: 'cached', reason: 'nothing that it depends on has changed', outcome }
        : { would: 'run', reason: reasonToRun(work, last, parts) };
    } catch (error) {
      if (error instanceof Unforeseeable) return orElse({ would: 'maybe', reason: error.message });
      throw error;
    }
  });
}

/** The columns of a task that would not succeed. */
export async function foreseeColumns(request: StepRequest, surroundings: Surroundings): Promise<Outcome> {
  const operator = await registry[request.task.operator]();
  const { inputs, missing } = await openInputs(request, surroundings.store);
  if (missing) throw missing;
  return withTask(request, inputs, surroundings, (taskFor) => describe(operator, taskFor));
}
