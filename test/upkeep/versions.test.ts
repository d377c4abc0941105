import { expect, test } from 'vitest';
import { historyOf } from '#dist/activities/upkeep/history.js';
import { restoreVersion } from '#dist/activities/upkeep/restore.js';
import { commitAfter, eachVersion, openTable } from '#dist/lake/delta-log.js';
import { readWithDeltalake, TABLE, testLake } from '../lake/test-lake.js';
import { states } from '../support/project.js';
import { python } from '../support/python.js';
import { NUMBERS, testDag } from './support.js';

test('a restored table is cached only on the inputs that made it, and its readers see the change', async () => {
  const { run, store, rows, folderOf } = await testDag(NUMBERS);
  const { runId } = await run({ n: 1 });
  await run({ n: 2 });
  const restoreFirst = async () => restoreVersion(store, await openTable(store, TABLE, 0));

  expect(await restoreFirst()).toBe(2);
  expect(await rows('silver.t_rejects')).toMatchObject([{ id: -1 }]);
  expect(readWithDeltalake([[folderOf()]])).toMatchObject([[{ id: 1 }]]);
  const [latest] = await historyOf(store, TABLE);
  expect(latest).toMatchObject({
    operation: 'restore',
    restoredFrom: 0,
    runId,
    rows: 1,
    rules: { NEGATIVE: 1 },
  });
  expect(states(await run({ n: 2 }))['silver.t']).toBe('success');

  await restoreFirst();
  expect(states(await run({ n: 1 }))).toEqual({ 'silver.t': 'cached', 'gold.total': 'success' });
  expect(await rows('gold.total')).toEqual([{ total: 1 }]);
});

test('earlier versions are read by number or by time, with their side tables', async () => {
  const { run, rows } = await testDag(NUMBERS);
  await run({ n: 1 });
  const asOf = new Date().toISOString();
  await run({ n: 2 });
  expect(await rows('silver.t_rejects', { asOf })).toMatchObject([{ id: -1 }]);
  expect(await rows('silver.t', { asOf, version: ['Silver.T=1'] })).toMatchObject([{ id: 2 }]);
  for (const [flags, message] of [
    [{ version: ['silver.t'] }, 'takes table=number'],
    [{ version: ['silver.t=2'] }, 'has no version 2. Its latest is 1'],
    [{ version: ['silver.tt=0'] }, 'There is no table silver.tt'],
    [{ version: ['silver.t=0', 'dag.silver.t=1'] }, 'given twice'],
    [{ version: ['silver.t_rejects=0'] }, 'follows the version of silver.t'],
    [{ asOf: '2001-01-01' }, 'had no version yet'],
    [{ asOf: 'yesterday' }, '--as-of'],
  ] as const)
    await expect(rows('silver.t', flags)).rejects.toThrow(message);
});

test('a long log is opened from a summary, which gives what a full replay does', async () => {
  const { store, stage } = await testLake();
  const data = await stage('select 1 as id');
  const fileOf = (n: number) => ({ ...data.files[0], path: `${n}.parquet`, rows: n });
  for (let n = 0; n < 205; n++)
    await commitAfter(
      store,
      await openTable(store, TABLE),
      { ...data, files: [fileOf(n), fileOf(n + 1)] },
      { task: n },
    );

  let reads = 0;
  const counting = {
    ...store,
    read: (key) => (reads++, store.read(key)),
    readListed: (key) => (reads++, store.readListed(key)),
  };
  const latest = await openTable(counting, TABLE);
  expect(reads).toBe(6);
  for await (const snapshot of eachVersion(store, TABLE))
    if (snapshot.version % 100 < 2) expect(await openTable(store, TABLE, snapshot.version)).toEqual(snapshot);
  await store.write('dag/silver/t/_summaries/200.json', await store.read('dag/silver/t/_summaries/100.json'));
  expect(await openTable(store, TABLE)).toEqual(latest);
});

test("another tool's upkeep leaves a table cached or rebuilt, and always right", async () => {
  const { run, store, rows, folderOf, vacuum, logged } = await testDag(
    NUMBERS.replace(
      'sql: select unnest([$n, -$n])',
      'for_each: [1, 2]\n    sql: select unnest([$item::int, -$item::int])',
    ),
  );
  async function after(call: string, table = TABLE) {
    python(`from deltalake import DeltaTable\nDeltaTable(given).${call}\nresult = None`, folderOf(table));
    logged.length = 0;
    const state = states(await run())['silver.t'];
    await vacuum();
    expect(await rows('silver.t')).toMatchObject([{ id: 1 }, { id: 2 }]);
    expect(await rows('silver.t_rejects')).toMatchObject([{ id: -2 }, { id: -1 }]);
    expect(await rows('gold.total')).toEqual([{ total: 3 }]);
    return state;
  }
  const VACUUM = 'vacuum(retention_hours=0, enforce_retention_duration=False, dry_run=False)';
  await run();
  expect(await after('optimize.compact(); DeltaTable(given).create_checkpoint()')).toBe('cached');
  expect((await historyOf(store, TABLE))[0]).toMatchObject({ operation: 'OPTIMIZE', rows: 2 });
  expect(await after(VACUUM)).toBe('success');
  expect(logged[0]).toContain('something that it made was removed');
  expect(await after(`optimize.compact(); DeltaTable(given).${VACUUM}`, `${TABLE}_rejects`)).toBe('success');
  expect(await after("delete('id = 1')")).toBe('success');
});
