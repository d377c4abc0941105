import { spawn } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import path from 'node:path';
import { expect, test } from 'vitest';
import { splitIntoBatches } from '#dist/activities/ingest/batches.js';
import { requireAsListed } from '#dist/activities/ingest/sources/listing.js';
import { memoryOfTree, proportionalMemory } from '#dist/activities/process-tree.js';
import { localStore } from '#dist/lake/local-store.js';
import { clearAbandonedScratch, newScratch } from '#dist/worker/scratch.js';
import { tempFolder } from '../support/files.js';

test('a batch has one key whoever lists it, and a large file is not read to be listed', async () => {
  const folder = tempFolder({ 'a.csv': 'n\n1\n', 'b.csv': 'n\n' });
  fs.truncateSync(path.join(folder, 'b.csv'), 2 ** 30);
  const same = (text) => text;
  const spec = { from: '*.csv', columns: { n: 'text' } };
  const paths = { conceal: same, reveal: same };
  const task = { folder, spec, specWith: () => spec, paths, redact: same, store: localStore(tempFolder()) };
  const [alone, served] = [
    await splitIntoBatches(task, []),
    await splitIntoBatches({ ...task, pins: {} }, []),
  ];
  expect(served.map(({ key }) => key)).toEqual(alone.map(({ key }) => key));

  const large = served.flatMap(({ input }) => input.files).at(-1);
  expect(large).toMatchObject({ name: 'b.csv', listed: { checksum: undefined } });
  const elsewhere = { ...large, listed: { at: 'another host' } };
  await requireAsListed(elsewhere, task);
  await expect(requireAsListed({ ...elsewhere, stamp: 'a copy' }, task)).rejects.toThrow(/not as it was/);
});

test('scratch is cleared after a container is restarted or replaced, but not while in use', async () => {
  const home = tempFolder();
  const own = newScratch(home);
  const restarted = path.join(path.dirname(own), `${process.pid}-earlier`);
  const [replaced, neighbour] = ['gone', 'alive'].map((host) => path.join(home, 'tmp', host, '7-step'));
  const all = [own, restarted, replaced, neighbour];
  for (const folder of all) fs.mkdirSync(folder, { recursive: true });
  fs.utimesSync(replaced, 0, 0);
  await clearAbandonedScratch(home);
  expect(all.filter((folder) => fs.existsSync(folder))).toEqual([own, neighbour]);
});

test('pages shared after a fork count once', async () => {
  const program = `import os, sys
held = b'x' * 50_000_000
if all(os.fork() for _ in range(3)): print(flush=True)
sys.stdin.read()`;
  const child = spawn('python3', ['-c', program]);
  await once(child.stdout, 'data');
  const [resident, proportional] = [memoryOfTree(child.pid), memoryOfTree(child.pid, proportionalMemory)];
  child.stdin.end();
  expect(resident).toBeGreaterThan(200e6);
  expect(proportional).toBeLessThan(100e6);
});
