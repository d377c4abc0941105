import { performStep } from '#dist/activities/engine/perform-step.js';
import { tempFolder } from './files.js';

/** Takes one step in the test's own process. `lent` needs a `store`, and may replace anything else that a worker lends. */
export function stepHere(request, { say = (line: string) => void line, ...lent }) {
  return performStep(request, {
    scratch: tempFolder(),
    budget: { memory: 2 ** 30, threads: 1 },
    log: { info: say, warn: say },
    progress() {},
    beginPart() {},
    ...lent,
  });
}

/** What an executor makes of an error, but never to be retried. */
export const asFailure = ({ message }: Error) => ({ failure: { kind: 'permanent', message } });
