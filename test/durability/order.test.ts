import fs from 'node:fs/promises';
import path from 'node:path';
import { afterEach, expect, test, vi } from 'vitest';
import { openInputs } from '#dist/activities/engine/open-task.js';
import { tableOpener } from '#dist/cli/table-versions.js';
import { engine } from '../support/engine.js';

afterEach(() => vi.restoreAllMocks());

const dag = (value: number) => ({
  'dag.yaml': `
dag: d
silver:
  t:
    sql: select range as id, ${value} as value from range(${value * 2})
    merge_on: [id]
    quality: { reject: { ODD: id % 2 = 1 } }
`,
});

test('a power cut at any moment leaves no record that names what is not on the disk', async () => {
  const user = engine({
    'dag.yaml': `
dag: d
bronze:
  rows: { ingest: { from: "*.csv", columns: { x: integer } } }
  pages: { script: pages.js }
`,
    'a.csv': 'x\n1\n2\nbad\n',
    'b.csv': 'x\n3\n',
    'pages.js':
      'export default async function* ({ checkpoint }) { yield [{ page: 1 }]; await checkpoint(1); }',
  });
  // What a disk promises: a file's bytes once the file is synced, and its name once its folder is.
  const [synced, named, durable] = [new Set<string>(), new Set<string>(), new Set<string>()];
  const [faults, kinds] = [[] as string[], new Set<string>()];
  const isDurable = (file: string) =>
    file === user.store.locate('') || (durable.has(file) && isDurable(path.dirname(file)));
  const { open } = fs;
  vi.spyOn(fs, 'open').mockImplementation(async (file: string, ...rest) => {
    const handle = await open(file, ...rest);
    const sync = handle.sync.bind(handle);
    handle.sync = async () => {
      const inside = await fs.readdir(file).catch(() => []);
      await sync();
      synced.add(file);
      for (const name of inside) durable.add(path.join(file, name));
    };
    return handle;
  });
  for (const call of ['rename', 'link'] as const) {
    const real = fs[call];
    vi.spyOn(fs, call).mockImplementation(async (from: string, to: string) => {
      if (!to.startsWith(user.store.locate('')) || to.endsWith('.tmp')) return real(from, to);
      if (!synced.has(from)) faults.push(`${to} was named before its bytes were synced`);
      const text = to.endsWith('.json') ? await fs.readFile(from, 'utf8') : '';
      const isSideCommit = (file: string) =>
        to.includes('/rows/_delta_log/') && /rows_\w+\/_delta_log\//.test(file);
      for (const file of named) {
        if (!isSideCommit(file) && !text.includes(path.parse(file).name)) continue;
        kinds.add(path.basename(path.dirname(to)).replace(/^[\da-f]+$/, 'checkpoints'));
        if (!isDurable(file)) faults.push(`${to} counts on ${file}, which a power cut would lose`);
      }
      await real(from, to);
      if (!/^0+\.json$/.test(path.basename(to)) || to.includes('rows_')) named.add(to);
    });
  }

  expect((await user.run()).state).toBe('success');
  expect(faults).toEqual([]);
  expect([...kinds].sort()).toEqual(['_cupel', '_delta_log', 'checkpoints', 'pieces']);
  expect([...named].filter((file) => !isDurable(file))).toEqual([]);
});

test('a task and a query see a table and its rejects in step, though a commit falls between their looks', async () => {
  const user = engine(dag(1));
  await user.run();
  const tables = ['d.silver.t', 'd.silver.t_rejects'];
  let value = 1;

  /** Each look at the main table's log is followed at once by a new commit, and the rejects are looked at after that. */
  function racing() {
    let commits = Promise.resolve();
    async function list(folder: string) {
      await commits;
      const names = await user.store.list(folder);
      if (folder.endsWith('/t/_delta_log'))
        await (commits = commits.then(() => (user.write(dag(++value)), user.run())));
      return names;
    }
    return { ...user.store, list };
  }
  const open = await tableOpener(racing(), 'd', {});
  const queried = [await open(tables[0]), await open(tables[1])];
  const { inputs: read } = await openInputs(
    { task: { operator: 'sql', reads: tables }, inputs: {} },
    racing(),
  );
  for (const [main, rejects] of [queried, read])
    expect(rejects.version).toBe(main.note.sideVersions[tables[1]]);
  expect(value).toBeGreaterThan(2);
});

test('an attempt that wakes after a later run has committed puts no old rows back', async () => {
  const user = engine(dag(1));
  const { requests, perform } = await user.run();
  user.write(dag(2));
  await user.run();

  const { outcome } = await perform(requests[0]);
  expect(outcome.tables['d.silver.t']).toBe(0);
  expect(await user.rows('d.silver.t', 'id, value')).toEqual([
    ['0', '2'],
    ['2', '2'],
  ]);
});
