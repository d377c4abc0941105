import path from 'node:path';
import { onTestFinished } from 'vitest';
import { writeTable } from '#dist/activities/output/write-table.js';
import { train } from '#dist/activities/train/index.js';
import { localStore } from '#dist/lake/local-store.js';
import { mountTables } from '#dist/lake/scan.js';
import { openSession } from '#dist/lake/session.js';
import { tempFolder } from '../support/files.js';

/** Runs the operator on a real lake, without the engine. Each query becomes one file of `gold.rows`. */
export async function runTrain(
  queries: string | string[],
  spec,
  budget = {},
  work = (task) => train.work(task, { does: 'score' }),
) {
  const home = tempFolder();
  const store = localStore(path.join(home, 'lake'));
  const session = await openSession({ threads: 2 });
  onTestFinished(() => session.close());
  const shared = { store, definition: {}, scratch: home, session: async () => session };

  const parts = [];
  for (const query of [queries].flat())
    parts.push(await writeTable({ ...shared, table: 'dag.gold.rows' }, '', query));
  const input = { ...parts[0], files: parts.flatMap((part) => part.files) };
  await mountTables(session, store, 'dag', [input]);

  const warnings = [];
  const task = {
    ...shared,
    table: 'dag.ml.m',
    spec: { from: 'gold.rows', target: 'y', features: ['x'], models: { linear: {} }, ...spec },
    input: () => input,
    checkpoints: 'checkpoints',
    budget: { memory: 2 ** 30, threads: 2, ...budget },
    log: { info() {}, warn: (line) => warnings.push(line) },
    progress() {},
  };
  const { tables, notes } = await work(task);
  await mountTables(session, store, 'dag', tables);
  return { query: session.rows, notes, warnings, store, tidy: () => train.tidy(task, []) };
}
