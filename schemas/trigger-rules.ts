import type { FinalTaskState } from './run.js';

/** Of a task's parents: how many there are, and how many ended in each way. */
interface Tally {
  all: number;
  succeeded: number;
  skipped: number;
  failed: number;
  /** `failed` and `upstream_failed` together. */
  broken: number;
}

export type Verdict = 'run' | 'skipped' | 'upstream_failed';

/** Airflow's rules, judged once all parents have ended so that the verdict never depends on timing. */
export const TRIGGER_RULES = {
  all_success: ({ broken, skipped }) => (broken ? 'upstream_failed' : skipped ? 'skipped' : 'run'),
  all_failed: ({ broken, all }) => (broken === all ? 'run' : 'skipped'),
  all_done: () => 'run',
  all_skipped: ({ skipped, all }) => (skipped === all ? 'run' : 'skipped'),
  one_success: ({ succeeded, broken }) => (succeeded ? 'run' : broken ? 'upstream_failed' : 'skipped'),
  one_failed: ({ broken }) => (broken ? 'run' : 'skipped'),
  one_done: ({ succeeded, failed }) => (succeeded + failed ? 'run' : 'skipped'),
  none_failed: ({ broken }) => (broken ? 'upstream_failed' : 'run'),
  none_failed_min_one_success: ({ broken, succeeded }) =>
    broken ? 'upstream_failed' : succeeded ? 'run' : 'skipped',
  none_skipped: ({ skipped }) => (skipped ? 'skipped' : 'run'),
  all_done_min_one_success: ({ skipped, succeeded }) =>
    skipped ? 'skipped' : succeeded ? 'run' : 'upstream_failed',
  always: () => 'run',
} satisfies Record<string, (tally: Tally) => Verdict>;

export type TriggerRule = keyof typeof TRIGGER_RULES;

export function verdictOf(rule: TriggerRule, parents: FinalTaskState[]): Verdict {
  if (parents.length === 0) return 'run';
  const count = (...states: FinalTaskState[]): number =>
    parents.filter((state) => states.includes(state)).length;
  return TRIGGER_RULES[rule]({
    all: parents.length,
    succeeded: count('success', 'cached'),
    skipped: count('skipped'),
    failed: count('failed'),
    broken: count('failed', 'upstream_failed'),
  });
}
