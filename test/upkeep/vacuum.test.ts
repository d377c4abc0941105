import fs from 'node:fs';
import { randomUUID } from 'node:crypto';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { historyOf } from '#dist/activities/upkeep/history.js';
import { alone } from '#dist/activities/upkeep/alone.js';
import { restoreVersion } from '#dist/activities/upkeep/restore.js';
import { vacuumDag } from '#dist/activities/upkeep/vacuum.js';
import { commitAfter, openTable } from '#dist/lake/delta-log.js';
import { takeLeases, thisProcess } from '#dist/lake/leases.js';
import { TABLE } from '../lake/test-lake.js';
import { states } from '../support/project.js';
import { MODEL, NUMBERS, testDag } from './support.js';

const DAY = 86_400_000;
const RUN = { kind: 'run', id: 'elsewhere', time: '2024-01-01T00:00:00Z' };
const PARTS = `
dag: dag
silver:
  t: { for_each: [1, 2, 3], sql: select $item::int as id }
`;

/** Makes all that is in the lake so much older. */
async function age(store, milliseconds: number) {
  for (const { key, writtenAt } of await store.walk('dag')) {
    const then = new Date(writtenAt - milliseconds);
    fs.utimesSync(store.locate(key), then, then);
  }
}

const readable = async (store, table = TABLE) =>
  (await historyOf(store, table)).filter(({ vacuumed }) => !vacuumed).map(({ version }) => version);

test('keeps versions by age and by count, with their side tables, and the DAG stays cached', async () => {
  const { run, store, vacuum, rows, keys } = await testDag(NUMBERS);
  for (const n of [1, 2, 3]) await run({ n });
  await age(store, 10 * DAY);
  await run({ n: 4 });

  const planned = await vacuum({ dryRun: true, keepVersions: 3 });
  expect(await readable(store)).toEqual([3, 2, 1, 0]);
  expect(await vacuum({ keepVersions: 3 })).toEqual(planned);
  expect(await readable(store)).toEqual([3, 2, 1]);
  expect(await rows('silver.t_rejects', { version: ['silver.t=1'] })).toMatchObject([{ id: -2 }]);
  // Version 2 is old, but was the latest until just now.
  await vacuum({ keepMs: 7 * DAY });
  expect(await readable(store)).toEqual([3, 2]);
  await vacuum();
  expect([(await keys(/parquet$/)).length, (await keys(/_cupel/)).length]).toEqual([3, 2]);
  await expect(rows('silver.t', { version: ['silver.t=2'] })).rejects.toThrow(
    'Version 2 of dag.silver.t was vacuumed',
  );
  await expect(restoreVersion(store, await openTable(store, TABLE, 2))).rejects.toThrow('was vacuumed');
  expect(Object.values(states(await run({ n: 4 })))).toEqual(['cached', 'cached']);
});

test('a version that has lost its list of parts counts as vacuumed', async () => {
  const { run, store, keys } = await testDag(NUMBERS);
  await run({ n: 1 });
  const lists = await keys(/silver\/t\/_cupel/);
  await run({ n: 2 });
  for (const key of lists) await store.remove(key);
  expect(await readable(store)).toEqual([1]);
});

test('keeps a file that a kept version shares with a vacuumed one, and what is not its own', async () => {
  const { store, write, stage, vacuum, read, keys } = await testDag(NUMBERS);
  await write('select 1 as id');
  const [first, more] = [await openTable(store, TABLE), await stage('select 2 as id')];
  await commitAfter(store, first, { ...more, files: [...first.files, ...more.files] }, {});
  await stage('select 3 as id');
  for (const name of [`.${randomUUID()}.tmp`, 'mine.parquet']) await store.write(`dag/silver/t/${name}`, '');
  await age(store, DAY);
  expect((await vacuum({ keepMs: 2 * DAY })).removed).toEqual([]);
  expect((await vacuum()).removed).toHaveLength(2);
  expect(await read()).toEqual([{ id: 1 }, { id: 2 }]);
  expect(await keys(/mine|tmp$/)).toEqual(['dag/silver/t/mine.parquet']);
});

test('keeps the models of kept versions, a restored one too', async () => {
  const { run, store, vacuum, rows, keys } = await testDag(MODEL);
  await run({ n: 1 });
  const [[{ model_sha256: first }], importance] = [await rows('ml.m'), await rows('ml.m_importance')];
  await run({ n: 2 });
  await restoreVersion(store, await openTable(store, 'dag.ml.m', 0));
  expect(await keys(/_models/)).toHaveLength(2);
  await vacuum();
  expect(await keys(/_models/)).toEqual([`dag/ml/m/_models/${first}.model`]);
  expect(await rows('ml.m_importance')).toEqual(importance);
});

test('spares the version that a run reads, though others have replaced it days ago', async () => {
  const { run, store, vacuum, rows } = await testDag(NUMBERS);
  await run({ n: 1 });
  await run({ n: 2 });
  await age(store, DAY);
  let hasWaited = false;
  await run({ n: 3 }, async ({ task }) => {
    if (task.id !== 'gold.total' || hasWaited) return;
    hasWaited = true;
    await run({ n: 4 });
    await age(store, 90 * DAY);
    await vacuum();
    expect(await readable(store)).toEqual([3, 2, 1]);
  });
  expect(await rows('gold.total')).toEqual([{ total: 3 }]);
  expect((await vacuum()).openRuns).toEqual([]);
  expect(await readable(store)).toEqual([3]);
});

test('spares what a run reads of another DAG', async () => {
  const { run, store, write, rows } = await testDag('dag: dag\ngold:\n  copy: { sql: from other.silver.t }');
  await write('select 1 as id', 'other.silver.t');
  const vacuumOther = () => vacuumDag(store, 'other', { keepMs: 0, keepVersions: 1 });
  await run({}, async () => expect((await vacuumOther()).openRuns).toHaveLength(1));
  expect(await rows('gold.copy')).toEqual([{ id: 1 }]);
  expect((await vacuumOther()).openRuns).toEqual([]);
});

test("spares uncommitted files, and a dead run's pieces while a run may take them up", async () => {
  const { attempt, run, store, vacuum, rows, keys } = await testDag(PARTS);
  const dieAtCommit = () =>
    attempt({}, async ({ step }) => {
      if (step.kind === 'commit') throw new Error('killed');
    });
  await dieAtCommit();
  await age(store, DAY);
  await vacuum();
  expect(await keys(/./)).toEqual([]);

  await dieAtCommit();
  await age(store, DAY);
  const files = await keys(/parquet$/);
  let queue = Promise.resolve();
  await run({}, () => (queue = queue.then(() => vacuum())));
  expect(await keys(/parquet$/)).toEqual(files);
  expect(await rows('silver.t')).toEqual([{ id: 1 }, { id: 2 }, { id: 3 }]);
});

test('a piece whose file is gone is done again', async () => {
  const { run, store, rows, keys } = await testDag(PARTS);
  let lost: string | undefined;
  await run({}, async ({ step }) => {
    if (step.kind === 'commit' && !lost) await store.remove((lost = (await keys(/parquet$/))[0]));
  });
  expect(await rows('silver.t')).toEqual([{ id: 1 }, { id: 2 }, { id: 3 }]);
});

test('leaves leftovers to a run that starts in mid-vacuum', async () => {
  const { store, stage, write } = await testDag(NUMBERS);
  await write('select 1 as id');
  await stage('select 2 as id');
  await age(store, DAY);
  const readListed = (key) => takeLeases(store, ['dag'], RUN).then(() => store.readListed(key));
  const result = await vacuumDag({ ...store, readListed }, 'dag', { keepMs: 0, keepVersions: 1 });
  expect(result).toMatchObject({ removed: [], openRuns: [RUN] });
});

test('drops only the leases of those known to have ended, and does not work beside a restore', async () => {
  const { store, vacuum } = await testDag(NUMBERS);
  const noSuchProcess = 2 ** 30;
  await takeLeases(store, ['dag'], RUN);
  await takeLeases(store, ['dag'], { ...RUN, id: 'dead', process: { ...thisProcess(), pid: noSuchProcess } });
  await takeLeases(store, ['dag'], { ...RUN, id: 'far', process: { host: 'another', pid: noSuchProcess } });
  const open = async (options = {}) => (await vacuum(options)).openRuns.map(({ id }) => id).sort();
  expect(await open()).toEqual(['elsewhere', 'far']);
  expect(await open({ hasEnded: async () => true })).toEqual(['far']);
  await expect(alone(store, 'dag', 'restore', vacuum)).rejects.toThrow(/cupel restore .* is at work on dag/);
});

test('a retry is not cached on a vacuumed version', async () => {
  const { run, vacuum, rows } = await testDag(NUMBERS.replace('[$n, -$n]', '[$n + floor(random())::int]'));
  const retry = { continues: { key: 'first', time: RUN.time } };
  await run({ n: 1 }, undefined, retry);
  await run({ n: 2 });
  await vacuum();
  expect(states(await run({ n: 1 }, undefined, retry))['silver.t']).toBe('success');
  expect(await rows('gold.total')).toEqual([{ total: 1 }]);
});

test('any mix of runs, restores and vacuums, also in mid-run, leaves the right rows', async () => {
  const moves = fc.array(fc.tuple(fc.integer({ min: 1, max: 3 }), fc.nat(), fc.boolean()), {
    minLength: 3,
    maxLength: 4,
  });
  const property = fc.asyncProperty(moves, async (list) => {
    const { run, store, vacuum, rows } = await testDag(NUMBERS);
    for (const [n, pick, vacuums] of list) {
      await run({ n }, async () => void (await age(store, DAY).then(() => vacuum())));
      expect(await rows('gold.total')).toEqual([{ total: n }]);
      expect(await rows('silver.t_rejects')).toMatchObject([{ id: -n }]);
      const left = await readable(store);
      await restoreVersion(store, await openTable(store, TABLE, left[pick % left.length]));
      if (vacuums) await vacuum();
    }
  });
  await fc.assert(property, { numRuns: 4 });
});
