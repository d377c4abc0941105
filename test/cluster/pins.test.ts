import path from 'node:path';
import { expect, test } from 'vitest';
import { pinFiles, relocate } from '#dist/activities/engine/own-copy.js';
import { shell } from '#dist/activities/shell.js';
import { planRun } from '#dist/compiler/plan-run.js';
import { localStore } from '#dist/lake/local-store.js';
import { contextOf } from '#dist/workflows/interpret.js';
import { tempFolder, writeFiles } from '../support/files.js';
import { stepHere } from '../support/step.js';

test('a file that one worker listed is read only from a copy with the same bytes', async () => {
  const files = {
    'dag.yaml': 'dag: d\nbronze:\n  rows: { ingest: { from: data } }',
    'data/a.csv': 'n\n1\n',
    'data/b.csv': 'n\n2\n',
  };
  const store = localStore(tempFolder());
  const time = new Date().toISOString();
  const compiled = await planRun(path.join(tempFolder(files), 'dag.yaml'), { input: {}, time });
  const plan = await pinFiles(compiled.plan, store);
  const run = contextOf(plan, { id: 'run', key: 'run', time });
  const perform = (step, file: string) =>
    stepHere({ step, task: plan.tasks[0], inputs: {}, run: relocate(run, file) }, { store });

  const { split } = await perform({ kind: 'start' }, plan.file);
  const workIn = (copy) =>
    perform(
      { kind: 'work', list: split.list, from: 0, to: 1, left: 2 },
      path.join(tempFolder(copy), 'dag.yaml'),
    );
  const declined = {
    failure: { kind: 'declined', message: 'data/a.csv is not as it was on the worker that listed it.' },
  };
  expect(await workIn({ ...files, 'data/a.csv': 'n\n9\n' })).toEqual(declined);
  expect(await workIn({})).toEqual(declined);
  expect(await workIn(files)).toEqual({});
});

test('a shell line pins the programs in the folder that it names, and neither data nor what it writes', async () => {
  const files = {
    'a b.py': '',
    tool: '#!/bin/sh',
    'load.sql': '',
    'dump.sql': '',
    'data.csv': '',
    'other.sh': '',
  };
  const folder = path.join(tempFolder({ 'above.sh': '' }), 'dags');
  writeFiles(folder, files);
  const line = `python "a b.py" data.csv|./tool --file=load.sql > dump.sql && psql -f ./dump.sql; sh ../above.sh`;
  expect(Object.keys(await shell.pin(line, { folder }))).toEqual(['a b.py', 'tool', 'load.sql']);
});
