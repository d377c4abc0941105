import { randomUUID } from 'node:crypto';
import fs from 'node:fs';
import path from 'node:path';
import { openPublished } from '#dist/lake/delta-log.js';
import { localStore } from '#dist/lake/local-store.js';
import { scanTable } from '#dist/lake/scan.js';
import { openSession } from '#dist/lake/session.js';
import { planOf } from '../support/compile.js';
import { tempFolder } from '../support/files.js';
import { stepHere } from '../support/step.js';

const session = await openSession({ threads: 1 });

/** One ingest task with a lake of its own, taken through the engine's steps in this process. */
export function ingestTask(folder: string, spec = {}) {
  const lake = tempFolder();
  const store = localStore(lake);

  async function run({ force = false, progress = () => {}, ...edits } = {}) {
    const plan = await planOf(
      JSON.stringify({ dag: 'dag', bronze: { t: { ingest: { from: '.', ...spec, ...edits } } } }),
    );
    const task = { ...Object.values(plan.tasks)[0], forced: force };
    const id = randomUUID();
    const context = {
      ...plan,
      file: path.join(folder, 'dag.yaml'),
      id,
      key: id,
      time: new Date().toISOString(),
    };
    const log: string[] = [];
    let beginnings = 0;
    const perform = (step) =>
      stepHere(
        { step, task, inputs: {}, run: context },
        { store, say: (line) => log.push(line), progress, beginPart: () => beginnings++ },
      );
    const { outcome, split } = await perform({ kind: 'start' });
    if (split) await perform({ kind: 'work', list: split.list, from: 0, to: split.parts });
    const ended = outcome ?? (await perform({ kind: 'commit', list: split.list })).outcome;
    // The commit is one of the beginnings.
    return { ...ended, log, partsDone: Math.max(0, beginnings - 1) };
  }

  async function read(select = '* exclude (_ingested_at)', suffix = '', rest = 'order by all') {
    const scan = await scanTable(store, await openPublished(store, `dag.bronze.t${suffix}`));
    return (await session.run(`select ${select} from (${scan}) ${rest}`)).getRowObjectsJson();
  }

  return {
    run,
    read,
    /** For tables with a column `n`. */
    rows: async () => (await read(`_source || ' ' || n as line`)).map(({ line }) => line),
    storedFiles: () =>
      fs
        .readdirSync(lake, { recursive: true })
        .map((name) => path.join(lake, name))
        .filter((file) => fs.statSync(file).isFile()),
  };
}
