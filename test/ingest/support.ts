import fs from 'node:fs';
import path from 'node:path';
import { pathCoverFor } from '#dist/activities/engine/redact.js';
import { ingest } from '#dist/activities/ingest/index.js';
import { uniteColumns } from '#dist/lake/columns.js';
import { localStore } from '#dist/lake/local-store.js';
import { scanTable } from '#dist/lake/scan.js';
import { openSession } from '#dist/lake/session.js';
import { tempFolder } from '../support/files.js';

const session = await openSession({ threads: 2 });

/** Runs the operator on a real lake, without the engine. As there, a part is redone only if its key changes. */
export function ingester(folder: string, spec = {}, definition = {}) {
  const home = tempFolder();
  const store = localStore(path.join(home, 'lake'));
  let previous = [];

  return async function run() {
    const task = () => ({
      table: 'dag.bronze.t',
      spec: { from: '.', ...spec },
      definition,
      folder,
      paths: pathCoverFor({ uses: [] }),
      store,
      runTime: '2024-05-06T07:08:09.000Z',
      scratch: fs.mkdtempSync(path.join(home, 'scratch')),
      session: async () => session,
      progress() {},
      log: { info() {}, warn() {} },
      specWith: () => ({ from: '.', ...spec }),
    });
    const parts = [];
    const worked = [];
    for (const part of await ingest.split(task(), previous, 'no tables')) {
      const done = previous.find(({ key }) => key === part.key);
      if (!done) worked.push(...part.input.files.map(({ name }) => name));
      parts.push(done ?? { ...part, piece: await ingest.work(task(), part.input) });
    }
    const last = await ingest.finish(task(), parts);
    previous = JSON.parse(JSON.stringify(parts));

    const all = [...parts.flatMap(({ piece }) => piece.tables), ...last.tables];
    async function read(suffix: string, select = '*', rest = '') {
      const table = `dag.bronze.t${suffix}`;
      const pieces = all.filter((data) => data.table === table);
      const columns = uniteColumns(
        table,
        pieces.map((data) => data.columns),
      );
      const scan = await scanTable(store, {
        table,
        columns,
        partitionBy: [],
        files: pieces.flatMap((data) => data.files),
      });
      return (await session.run(`select ${select} from (${scan}) ${rest}`)).getRowObjectsJson();
    }
    return {
      parts,
      worked,
      notes: last.notes,
      read,
      /** Every value as DuckDB prints it. */
      rows: () => read('', `columns(c -> c not in ('_source', '_ingested_at'))::varchar`),
      rejects: () => read('_rejects', '_line::int as line, _raw as raw, _reason as reason'),
    };
  };
}

export function ingestFiles(files, spec = {}, definition = {}) {
  return ingester(tempFolder(files), spec, definition)();
}

export async function ingestText(content: string | Uint8Array, spec = {}) {
  const result = await ingestFiles({ 'a.csv': content }, spec);
  return { rows: await result.rows(), rejects: await result.rejects(), notes: result.notes };
}
