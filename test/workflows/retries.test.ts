import { expect, test } from 'vitest';
import { interpret } from '#dist/workflows/interpret.js';
import { planOf } from '../support/compile.js';

const DONE = { outcome: { state: 'success', rows: 1, tables: {}, notes: [] } };
const failure = (kind: string) => ({ failure: { kind, message: kind } });

/** Interprets one task whose steps get their replies from `reply`. */
async function interpretTask(keys: string, reply, isCancelled = () => false) {
  const plan = await planOf(`dag: d\ngold: { t: { sql: select 1, ${keys} } }`);
  const [steps, sleeps] = [[], []];
  const { tasks } = await interpret(
    plan,
    { ...plan, key: 'k' },
    {
      perform: async ({ step, mayMove }) => reply(step, steps.push(step), mayMove),
      sleep: async (milliseconds) => void sleeps.push(milliseconds),
      now: () => 0,
      isCancelled,
      report: () => undefined,
    },
  );
  return { ...tasks['gold.t'], steps, sleeps };
}

test("a task's own failures spend its retries, with a delay that doubles", async () => {
  expect(await interpretTask('retries: 3, retry_delay: 1s', () => failure('failed'))).toMatchObject({
    state: 'failed',
    attempts: 4,
    sleeps: [1000, 2000, 4000],
  });
});

test('a lost worker spends none, up to a bound', async () => {
  const thrice = await interpretTask('retries: 0', (_, count) => (count <= 3 ? failure('lost') : DONE));
  expect(thrice).toMatchObject({ state: 'success', attempts: 4, error: null, sleeps: [] });
  expect(await interpretTask('retries: 0', () => failure('lost'))).toMatchObject({
    state: 'failed',
    attempts: 21,
  });
});

test('an outage of storage spends none for some minutes', async () => {
  const { state, sleeps } = await interpretTask('retries: 0', () => failure('outage'));
  expect([state, sleeps.reduce((sum, each) => sum + each)]).toEqual(['failed', 301_000]);
});

test('a step moves to an idle worker at once and with no attempt spent, up to a bound', async () => {
  const moved = await interpretTask('retries: 0', (_, __, mayMove) => (mayMove ? failure('moved') : DONE));
  expect(moved).toMatchObject({ state: 'success', attempts: 1, sleeps: [], steps: { length: 11 } });
});

test('a step that is handed back as its run is cancelled ends as cancelled', async () => {
  let isCancelled = false;
  const reply = () => ((isCancelled = true), failure('moved'));
  expect(await interpretTask('retries: 0', reply, () => isCancelled)).toMatchObject({ state: 'cancelled' });
});

test('any number of parts is covered once by a bounded number of steps, then committed', async () => {
  const { state, steps } = await interpretTask(
    'retries: 0',
    ({ kind }) =>
      ({ start: { split: { list: 'l', parts: 10_007, steps: 10_007 } }, work: {}, commit: DONE })[kind],
  );
  const ranges = steps.filter(({ kind }) => kind === 'work');
  expect(ranges.length).toBeLessThanOrEqual(100);
  expect([0, ...ranges.map(({ to }) => to)]).toEqual([...ranges.map(({ from }) => from), 10_007]);
  expect([state, steps.at(-1).kind]).toEqual(['success', 'commit']);
});

test('a part that cannot pass prevents the commit', async () => {
  const { state, steps } = await interpretTask('retries: 5', ({ kind, from }) =>
    kind === 'start'
      ? { split: { list: 'l', parts: 50, steps: 50 } }
      : from === 2
        ? failure('permanent')
        : {},
  );
  expect(state).toBe('failed');
  expect(steps.length).toBeLessThan(50);
  expect(steps.map(({ kind }) => kind)).not.toContain('commit');
});

test('no part starts before the round ahead of it has ended', async () => {
  let ended = 0;
  const endedAtStart = [];
  await interpretTask('retries: 0', async ({ kind }) => {
    if (kind !== 'work')
      return kind === 'start' ? { split: { list: 'l', parts: 5, steps: 5, barriers: [1, 4] } } : DONE;
    endedAtStart.push(ended);
    await new Promise((resolve) => setImmediate(resolve));
    ended++;
    return {};
  });
  expect(endedAtStart).toEqual([0, 1, 1, 1, 4]);
});
