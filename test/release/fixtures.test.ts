// What one release stored, every later one must open and go on from.
import fs from 'node:fs';
import path from 'node:path';
import { historyOf } from '#dist/activities/upkeep/history.js';
import { restoreVersion } from '#dist/activities/upkeep/restore.js';
import { openTable } from '#dist/lake/delta-log.js';
import { loadModel } from 'cupel/model';
import { beforeAll, describe, expect, test } from 'vitest';
import manifest from '../../package.json' with { type: 'json' };
import { engine } from '../support/engine.js';
import { fixturesOf, recording, releases } from '../support/fixtures.js';
import { states, succeeded } from '../support/project.js';
import { record, salesOf } from './record.js';

beforeAll(async () => {
  if (recording) await record(fixturesOf(recording));
});

test('this version has its fixtures', () => expect(releases).toContain(manifest.version));

describe.each(releases)('what %s stored', (version) => {
  const fixture = (...names: string[]) => path.join(fixturesOf(version), ...names);

  function copyOf(name: string) {
    const copy = engine({});
    fs.cpSync(fixture(name), copy.folder, { recursive: true });
    fs.mkdirSync(path.join(copy.folder, '.cupel'));
    fs.renameSync(path.join(copy.folder, 'lake'), path.join(copy.folder, '.cupel/lake'));
    return copy;
  }

  test('a run on its lake is cached, and a new file costs only its own partition', async () => {
    const { run, rows, snapshot, write } = copyOf('finished');
    expect(new Set(Object.values(states(succeeded(await run()))))).toEqual(new Set(['cached']));

    const partitioned = ['shop.bronze.sales', 'shop.silver.yearly'];
    const files = async () => (await Promise.all(partitioned.map(snapshot))).flatMap(({ files }) => files);
    const before = await files();
    write({ 'sales/2025.csv': salesOf(2025, 'south') });
    succeeded(await run());
    expect(await files()).toEqual(expect.arrayContaining(before));
    expect(await files()).toHaveLength(before.length + partitioned.length);
    expect(await rows('shop.silver.latest')).toEqual([
      ['north', '23.0'],
      ['south', '25.0'],
    ]);
    expect(await rows('shop.bronze.sales_rejects', 'count(*)')).toEqual([['3']]);
  });

  test('its versions are listed, and one is restored with its side table', async () => {
    const { store, rows } = copyOf('finished');
    const table = 'shop.silver.yearly';
    const history = (await historyOf(store, table)).toSorted((a, b) => a.version - b.version);
    expect(history).toMatchObject([
      { version: 0, rows: 1, rules: { REFUND: 1 }, vacuumed: false },
      { version: 1, rows: 2, rules: { REFUND: 2 }, vacuumed: false },
    ]);
    await restoreVersion(store, await openTable(store, table, 0));
    expect(await rows(table, 'year, town, total')).toEqual([['2023', 'north', '23.0']]);
    expect(await rows(`${table}_rejects`, 'year, _reason')).toEqual([['2023', 'REFUND']]);
  });

  test('each model predicts what it did, from its table and from its file', async () => {
    // Machines may differ in the last digits of `exp`.
    const near = (_, value) => (typeof value === 'number' ? expect.closeTo(value, 9) : value);
    const text = fs.readFileSync(fixture('predictions.json'), 'utf8');
    const [{ rows }, { models }] = [JSON.parse(text), JSON.parse(text, near)];
    expect(models.length).toBeGreaterThanOrEqual(7);
    for (const { task, kind, sha256, predictions } of models) {
      const table = fixture('finished/lake/shop/ml', task);
      expect((await loadModel(table, { kind })).predict(rows)).toEqual(predictions);
      expect((await loadModel(path.join(table, '_models', `${sha256}.model`))).predict(rows)).toEqual(
        predictions,
      );
    }
  });

  test('a script and a forest go on from their checkpoints', async () => {
    const { run, rows, write } = copyOf('interrupted');
    write({ mended: '' });
    const { tasks } = succeeded(await run());
    expect(await rows('halfway.bronze.pages')).toEqual([
      ['1.0', 'false'],
      ['2.0', 'false'],
      ['3.0', 'true'],
    ]);
    expect(tasks['ml.spend'].notes).toContain('4 of 4 trees taken from checkpoints');
  });
});
