import { randomUUID } from 'node:crypto';
import fs from 'node:fs';
import path from 'node:path';
import { expect, test, vi } from 'vitest';
import { engine } from '../support/engine.js';
import { listener } from '../support/http.js';
import { states, succeeded } from '../support/project.js';

const sameRun = () => ({ continues: { key: randomUUID(), time: '2024-01-01T00:00:00.000Z' } });

test('a retry sends only the items that are new, even with a new token and in another order', async () => {
  const target = await listener();
  const dag = (ids: string) => ({
    'dag.yaml': `dag: d
gold: { ids: { sql: "select unnest([${ids}]) as id" } }
tasks:
  send: { for_each: from gold.ids, http: { post: "${target.url}/\${{ item }}", headers: { X-Key: "\${{ env.TOKEN }}" } } }`,
  });
  const [e, run] = [engine(dag('1, 2')), sameRun()];
  vi.stubEnv('TOKEN', 'first');
  succeeded(await e.run(run));
  vi.stubEnv('TOKEN', 'second');
  e.write(dag('2, 1'));
  expect(states(await e.run(run))['tasks.send']).toBe('cached');
  e.write(dag('3, 2, 1'));
  succeeded(await e.run(run));
  expect(target.requests.map(({ url }) => url).sort()).toEqual(['/1', '/2', '/3']);
});

test('a retry repeats a side effect only if a parent has since done other work', async () => {
  const target = await listener();
  const dag = (value: string) => ({
    'dag.yaml': `dag: d
gold: { t: { sql: "select ${value} as x" } }
tasks:
  save: { export: { from: gold.t, to: t.csv } }
  upload: { needs: tasks.save, trigger_rule: all_done, http: { put: "${target.url}/upload" } }
  other: { http: { put: "${target.url}/other" } }`,
  });
  const [e, run] = [engine(dag("error('no')")), sameRun()];
  for (const value of ["error('no')", '1', '1', '2']) {
    e.write(dag(value));
    await e.run(run);
  }
  expect(target.requests.map(({ url }) => url).sort()).toEqual(['/other', '/upload', '/upload', '/upload']);
  expect(fs.readFileSync(path.join(e.folder, 't.csv'), 'utf8')).toBe('x\n2\n');
});

test('a false if skips a task whose variable is not set, and what only an if uses reruns nothing', async () => {
  const e = engine({
    'dag.yaml': `dag: d
tasks:
  announce: { if: false, http: { post: "\${{ env.NOT_SET_ANYWHERE }}" } }
  table: { if: year($run_time) > 2000, sql: select 1 }`,
  });
  await e.run();
  expect(states(await e.run())).toEqual({ 'tasks.announce': 'skipped', 'tasks.table': 'cached' });
});
