import fs from 'node:fs';
import path from 'node:path';
import { expect, test } from 'vitest';
import { openCheckpoints } from '#dist/activities/script/checkpoints.js';
import { localStore } from '#dist/lake/local-store.js';
import { StorageError } from '#dist/lake/s3/request.js';
import { engine } from '../support/engine.js';
import { tempFolder } from '../support/files.js';

const outage = () => new StorageError('No answer came.', { fault: 'ECONNREFUSED' }, false);

/** Has `act` go before the first call of a store's method on a key that matches. */
function once(store, method: string, keys: RegExp, act) {
  const real = store[method];
  store[method] = async (key, ...rest) => {
    if (keys.test(key)) {
      store[method] = real;
      await act();
    }
    return real(key, ...rest);
  };
}

test('an outage before or after a command neither fails nor repeats it', async () => {
  const { run, store, folder } = engine({ 'dag.yaml': 'dag: d\ntasks: { t: { shell: echo x >> marks } }' });
  for (const method of ['read', 'write']) once(store, method, /\/done\//, () => Promise.reject(outage()));
  const { tasks, logs } = await run();
  expect(tasks['tasks.t']).toMatchObject({ state: 'success', attempts: 2 });
  expect(logs['tasks.t']).toContain('No answer came. Trying again.');
  expect(fs.readFileSync(path.join(folder, 'marks'), 'utf8')).toBe('x\n');
});

test('a commit lists its folder a few times however many parts it has, and a failure to tidy is only logged', async () => {
  const { run, store, rows } = engine({
    'dag.yaml': 'dag: d\ngold: { t: { for_each: select * from range(12), sql: select $item as n } }',
  });
  const { list } = store;
  let listings = 0;
  store.list = (folder) => ((listings += Number(folder === 'd/gold/t')), list(folder));
  once(store, 'remove', /\/pieces\//, () => Promise.reject(outage()));
  const { tasks, logs } = await run();
  expect(tasks['gold.t']).toMatchObject({ state: 'success', attempts: 1 });
  expect(logs['gold.t'].at(-1)).toMatch(/is done, but .* No answer came/);
  expect(await rows('d.gold.t')).toHaveLength(12);
  expect(listings).toBe(1);
});

test('a late attempt publishes nothing over later runs', async () => {
  const { run, store, rows, write } = engine({
    'dag.yaml': 'dag: d\nbronze: { t: { ingest: { from: a.csv } } }',
    'a.csv': 'n\n1\n',
  });
  const { requests, perform } = await run();
  const as = (id: string) => ({ ...requests[0], run: { ...requests[0].run, id, key: id } });
  write({ 'a.csv': 'n\n22\n' });
  await perform(as('later'));

  write({ 'a.csv': 'n\n333\n' });
  expect((await perform(requests[0])).outcome.tables['d.bronze.t']).toBe(0);
  once(store, 'write', /_cupel/, () => store.remove('d/_leases'));
  expect((await perform(as('cancelled'))).failure.message).toMatch(/Its run has ended/);
  expect(await rows('d.bronze.t', 'n')).toEqual([['22']]);
});

test('an export is made again if its file is not the one last made', async () => {
  const { run, write } = engine({
    'dag.yaml':
      'dag: d\ngold: { t: { sql: select 1 as n } }\ntasks: { e: { export: { from: gold.t, to: t.csv } } }',
  });
  const state = async () => (await run()).tasks['tasks.e'].state;
  expect([await state(), await state()]).toEqual(['success', 'cached']);
  write({ 't.csv': 'n\n0\n' });
  expect(await state()).toBe('success');
});

test("a script's checkpoint serves any copy of the folder, and is none under another secret", async () => {
  const store = localStore(tempFolder());
  const open = (folder: string, token: string) =>
    openCheckpoints(
      { store, folder, spec: 's.ts', definition: { env: { from: `${folder}/data`, token } } },
      'c',
    );
  await (await open('/one', 'old')).save({ files: [] }, '{"page":2}');
  expect((await open('/two', 'old')).resumed.state).toEqual({ page: 2 });
  expect((await open('/one', 'new')).resumed).toBeUndefined();
});
