import fc from 'fast-check';
import { expect, test } from 'vitest';
import { TRIGGER_RULES, verdictOf } from '#dist/schemas/trigger-rules.js';
import { interpret } from '#dist/workflows/interpret.js';
import { planOf } from '../support/compile.js';
import { project, states } from '../support/project.js';

// Airflow's table, for parents that have all ended: when a task becomes upstream_failed, becomes skipped, and runs.
const never = () => false;
const AIRFLOW = {
  all_success: [({ F, U }) => F + U > 0, ({ K }) => K > 0, ({ S, N }) => S === N],
  all_failed: [never, ({ S, K }) => S + K > 0, ({ F, U, N }) => F + U === N],
  all_done: [never, never, () => true],
  all_skipped: [never, ({ S, F, U }) => S + F + U > 0, ({ K, N }) => K === N],
  one_success: [({ S, K, N }) => S === 0 && K < N, ({ K, N }) => K === N, ({ S }) => S > 0],
  one_failed: [never, ({ F, U }) => F + U === 0, ({ F, U }) => F + U > 0],
  one_done: [never, ({ S, F }) => S + F === 0, ({ S, F }) => S + F > 0],
  none_failed: [({ F, U }) => F + U > 0, never, ({ S, K, N }) => S + K === N],
  none_failed_min_one_success: [
    ({ F, U }) => F + U > 0,
    ({ K, N }) => K === N,
    ({ S, K, N }) => S + K === N && S > 0,
  ],
  none_skipped: [never, ({ K }) => K > 0, ({ K }) => K === 0],
  all_done_min_one_success: [
    ({ K, S }) => K === 0 && S === 0,
    ({ K }) => K > 0,
    ({ K, S }) => K === 0 && S > 0,
  ],
  always: [never, never, () => true],
};

function airflowVerdict(rule: string, parents: string[]) {
  const count = (...names) => parents.filter((state) => names.includes(state)).length;
  const tally = {
    N: parents.length,
    S: count('success', 'cached'),
    K: count('skipped'),
    F: count('failed'),
    U: count('upstream_failed'),
  };
  return tally.N === 0
    ? 'run'
    : ['upstream_failed', 'skipped', 'run'][AIRFLOW[rule].findIndex((applies) => applies(tally))];
}

test.each(Object.keys(AIRFLOW))('%s agrees with Airflow for every ending of up to four parents', (rule) => {
  const endings = ['success', 'cached', 'skipped', 'failed', 'upstream_failed'];
  const upTo = (length) =>
    length === 0 ? [[]] : [[], ...upTo(length - 1).flatMap((rest) => endings.map((one) => [one, ...rest]))];
  for (const parents of upTo(4))
    expect(verdictOf(rule, parents), parents.join()).toBe(airflowVerdict(rule, parents));
});

const graphs = fc.array(
  fc.record({
    picks: fc.array(fc.nat(), { maxLength: 3 }),
    rule: fc.constantFrom(...Object.keys(TRIGGER_RULES)),
    own: fc.constantFrom('success', 'success', 'failed', 'skipped'),
  }),
  { minLength: 2, maxLength: 9, size: 'max' },
);

/** A graph as the lines of a DAG file, with how each task must end. */
function spell(graph, prefix = 't') {
  const expected = {};
  const lines = graph.map(({ picks, rule, own }, index) => {
    const needs = index === 0 ? [] : [...new Set(picks.map((pick) => `tasks.${prefix}${pick % index}`))];
    const verdict = airflowVerdict(
      rule,
      needs.map((id) => expected[id]),
    );
    expected[`tasks.${prefix}${index}`] = verdict === 'run' ? own : verdict;
    const task = {
      shell: String(own !== 'failed'),
      trigger_rule: rule,
      ...(own === 'skipped' && { if: false }),
      ...(needs.length > 0 && { needs }),
    };
    return `  ${prefix}${index}: ${JSON.stringify(task)}`;
  });
  return { lines, expected };
}

test('the outcome does not depend on the order in which tasks finish', async () => {
  await fc.assert(
    fc.asyncProperty(graphs, fc.scheduler(), async (graph, scheduler) => {
      const { lines, expected } = spell(graph);
      const plan = await planOf(`dag: d\ntasks:\n${lines.join('\n')}`);
      const replyTo = ({ if: gate, shell }) =>
        shell === 'false'
          ? { failure: { kind: 'failed', message: 'no' } }
          : { outcome: { state: gate === false ? 'skipped' : 'success', tables: {} } };
      const host = {
        perform: ({ task }) => scheduler.schedule(Promise.resolve(replyTo(task.definition))),
        now: () => 0,
        isCancelled: () => false,
        report: () => undefined,
      };
      const ending = await scheduler.waitFor(interpret(plan, plan, host));
      expect(states(ending)).toEqual(expected);
      expect(ending.state).toBe(Object.values(expected).includes('failed') ? 'failed' : 'success');
    }),
    { numRuns: 150 },
  );
});

test('random graphs end the same on Temporal and in-process', async () => {
  const spelt = fc.sample(graphs, 8).map((graph, index) => spell(graph, `g${index}_`));
  const expected = Object.assign({}, ...spelt.map((each) => each.expected));
  const p = project({ 'dag.yaml': `dag: d\ntasks:\n${spelt.flatMap(({ lines }) => lines).join('\n')}` });
  expect(states(await p.run())).toEqual(expected);
  expect(states(await p.runOnTemporal())).toEqual(expected);
});
