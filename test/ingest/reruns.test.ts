import fs from 'node:fs';
import path from 'node:path';
import { zipSync } from 'fflate';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { pack } from '#dist/activities/ingest/packing.js';
import { tempFolder, writeFiles } from '../support/files.js';
import { ingestTask } from './ingest-task.js';

const numbered = (count) =>
  Object.fromEntries(Array.from({ length: count }, (_, n) => [`${n}.csv`, `n\n${n}\n`]));

describe('a rerun', () => {
  it('works on new and changed files alone, and says which', async () => {
    const folder = tempFolder(numbered(4));
    const task = ingestTask(folder);
    await task.run();
    writeFiles(folder, { '0.csv': 'n\n0\n', '1.csv': 'n\n7\n', '9.csv': 'n\n9\n' });
    fs.rmSync(path.join(folder, '2.csv'));
    const { log, partsDone } = await task.run();
    expect(log.slice(0, 3)).toEqual(['New: 9.csv.', 'Changed: 1.csv.', 'Removed: 2.csv.']);
    expect(partsDone).toBe(2);
    expect(await task.rows()).toEqual(['0.csv 0', '1.csv 7', '3.csv 3', '9.csv 9']);
  });

  const content = fc.option(fc.constantFrom('a,b\n1,2\n', 'a,b\n3,4\n', 'A,c\n5,6\n7\n', 'B\n8\n'), {
    freq: 3,
  });
  const change = fc.tuple(fc.constantFrom('1.csv', '2.csv', 'x.csv', 'y.zip'), content);
  const runs = fc.array(fc.array(change, { minLength: 1, maxLength: 3 }), { minLength: 2, maxLength: 4 });
  const tables = (task) =>
    Promise.all([task.read(), task.read(undefined, '_rejects'), task.read('*', '_drift')]);

  // With 33 files to begin with, they share batches.
  it.each([
    [1, false],
    [33, false],
    [33, true],
  ])('gives what a fresh run gives, after any changes to %i files (keep_removed: %s)', (count, keep) =>
    fc.assert(
      fc.asyncProperty(runs, async (steps) => {
        const [folder, expected] = [tempFolder(numbered(count)), tempFolder(numbered(count))];
        const task = ingestTask(folder, { keep_removed: keep });
        await task.run();
        for (const changes of steps) {
          for (const [name, text] of changes) {
            const bytes = text && name.endsWith('.zip') ? zipSync({ 'm.csv': Buffer.from(text) }) : text;
            if (bytes) writeFiles(folder, { [name]: bytes });
            else fs.rmSync(path.join(folder, name), { force: true });
          }
          await task.run();
          if (!keep) fs.rmSync(expected, { recursive: true });
          fs.cpSync(folder, expected, { recursive: true });
        }
        const fresh = ingestTask(expected);
        await fresh.run();
        expect(await tables(task)).toEqual(await tables(fresh));
      }),
      { numRuns: 3 },
    ),
  );
});

describe('keep_removed', () => {
  it('keeps rows through a changed neighbour, a forced run, a new definition and an emptied folder', async () => {
    const folder = tempFolder(numbered(40));
    const task = ingestTask(folder, { keep_removed: true });
    const sum = async () => (await task.read('sum(n::int)::int as sum, any_value(typeof(n)) as type'))[0];
    await task.run();
    fs.rmSync(path.join(folder, '39.csv'));
    expect((await task.run()).state).toBe('cached');
    writeFiles(folder, { '0.csv': 'n\n1000\n' });
    await task.run();
    expect(await sum()).toEqual({ sum: 1780, type: 'VARCHAR' });
    expect(await task.run({ force: true })).toMatchObject({ state: 'success', rows: 40 });
    fs.rmSync(folder, { recursive: true });
    await task.run({ columns: { n: 'integer' } });
    expect(await sum()).toEqual({ sum: 1780, type: 'BIGINT' });
  });

  it('fails rather than lose rows that it has no copy of', async () => {
    const folder = tempFolder(numbered(2));
    const task = ingestTask(folder);
    await task.run();
    fs.rmSync(path.join(folder, '1.csv'));
    await expect(task.run({ keep_removed: true })).rejects.toThrow('cannot keep the rows of 1.csv');
    expect(await task.rows()).toHaveLength(2);
  });
});

describe('packing', () => {
  const files = (count, bytes, first = 0) =>
    Array.from({ length: count }, (_, n) => ({ name: `${first + n}.csv.gz`, bytes, stamp: '' }));

  it("gives each of a few hundred years' files a part, and batches thousands", () => {
    expect(pack([], files(270, 100_000))).toHaveLength(270);
    expect(pack([], files(13_000, 100_000)).length).toBeLessThan(50);
  });

  it('keeps batches few and rereading rare when files trickle in', () => {
    let batches = [];
    let read = 0;
    for (let first = 0; first < 3000; first += 3) {
      const before = batches;
      batches = pack(before, files(3, 100, first));
      read += batches.filter((batch) => !before.includes(batch)).flat().length;
      expect(batches.length).toBeLessThanOrEqual(32);
    }
    expect(new Set(batches.flat()).size).toBe(3000);
    expect(read).toBeLessThan(4 * 3000);
  });
});

it('keeps the rejects of files apart when one step reads them all', async () => {
  const files = { 'a.csv': 'n\n1\nx\n', 'b.csv': 'n\n2\n', 'c.csv': 'n\n3\ny\n' };
  const task = ingestTask(tempFolder(files), { columns: { n: 'integer' } });
  expect((await task.run()).partsDone).toBe(3);
  expect(await task.read('_source, _raw', '_rejects')).toEqual([
    { _source: 'a.csv', _raw: 'x' },
    { _source: 'c.csv', _raw: 'y' },
  ]);
});
