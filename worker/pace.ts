import type { Progress } from '../schemas/run.js';

const REPORT_EVERY_MS = 100;
const MIN_MEASURED_MS = 1000;

/** Thins out reports of progress, and adds the time left at the pace kept since the count began. */
export function pacer(
  report: (progress: Progress) => void,
  now: () => number = Date.now,
): (progress: Progress) => void {
  let first: Progress & { time: number };
  let last: Progress & { time: number };

  return (progress) => {
    const time = now();
    const isNewCount =
      !last || progress.unit !== last.unit || progress.total !== last.total || progress.done < last.done;
    if (isNewCount) first = { ...progress, time };
    else if (progress.stage === last.stage && time - last.time < REPORT_EVERY_MS) return;
    last = { ...progress, time };

    const perSecond = (progress.done - first.done) / ((time - first.time) / 1000);
    const isKnown = time - first.time >= MIN_MEASURED_MS && perSecond > 0;
    report({
      ...(isKnown && { secondsLeft: Math.ceil((progress.total - progress.done) / perSecond) }),
      ...progress,
    });
  };
}
