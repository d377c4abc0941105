// What other systems would trip over, as far as it can be shown on this one.
import fs from 'node:fs/promises';
import { fileOfDag } from '#dist/compiler/dag-files.js';
import { localStore } from '#dist/lake/local-store.js';
import { keeperMark, serverMark } from '#dist/worker/server/protocol.js';
import { expect, onTestFinished, test, vi } from 'vitest';
import { engine } from '../support/engine.js';
import { tempFolder } from '../support/files.js';
import { succeeded } from '../support/project.js';

test("a wait takes a folder's name as it is, as ingest does", async () => {
  const { run } = engine({
    'dag.yaml': 'dag: d\ntasks: { w: { wait: { file: "inbox (1) {a,b}/*.csv" }, timeout: 1m } }',
    'inbox (1) {a,b}/a.csv': '',
  });
  succeeded(await run());
});

test('two DAGs whose names differ only in case are refused, as many disks would give them one folder', () => {
  const entries = ['sales', 'Sales'].map((dag, index) => ({ dag, file: `${index}.yaml` }));
  expect(() => fileOfDag('sales', entries, '.')).toThrow(
    'Both 0.yaml and 1.yaml are named sales, but for case.',
  );
});

test("the marks of a home's processes need no quoting, and tell homes apart", () => {
  const marks = ['C:\\Users\\Zoë "Z"', '/Users/Zoë'].flatMap((home) => [keeperMark(home), serverMark(home)]);
  expect(new Set(marks).size).toBe(4);
  for (const mark of marks) expect(mark).toMatch(/^[\w.=-]+$/);
});

test('a disk without hard links is named as the cause', async () => {
  const link = vi.spyOn(fs, 'link').mockRejectedValue({ code: 'EPERM', syscall: 'link' });
  onTestFinished(() => link.mockRestore());
  await expect(localStore(tempFolder()).create('a', '')).rejects.toThrow('makes no hard links');
});
