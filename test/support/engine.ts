import path from 'node:path';
import { planRun } from '#dist/compiler/plan-run.js';
import { openPublished } from '#dist/lake/delta-log.js';
import { localStore } from '#dist/lake/local-store.js';
import { scanTable } from '#dist/lake/scan.js';
import { openSession } from '#dist/lake/session.js';
import { runInProcess } from '#dist/worker/in-process.js';
import { tempFolder, writeFiles } from './files.js';
import { asFailure, stepHere } from './step.js';

/** Runs dag.yaml inside the test's own process: the real compiler, interpreter and operators, with no start-up to pay for. */
export function engine(files: Record<string, string | Uint8Array>) {
  const folder = tempFolder(files);
  const store = localStore(path.join(folder, '.cupel/lake'));
  let runs = 0;

  async function run(input = {}) {
    const logs: Record<string, string[]> = {};
    const requests: unknown[] = [];
    function perform(request) {
      requests.push(request);
      const say = (line: string) => (logs[request.task.id] ??= []).push(line);
      const budget = { memory: 2 ** 29, threads: 2 };
      return stepHere(request, { home: path.join(folder, '.cupel'), store, budget, say }).catch(asFailure);
    }
    const { plan } = await planRun(path.join(folder, 'dag.yaml'), { input, time: new Date().toISOString() });
    const options = { executor: { perform, store }, signal: new AbortController().signal };
    return { ...(await runInProcess(`run-${++runs}`, plan, input, options).ended), logs, requests, perform };
  }

  const rows = (table: string, columns?: string) => rowsOf(store, table, columns);
  const snapshot = (table: string) => openPublished(store, table);
  return { folder, store, run, rows, snapshot, write: (more: typeof files) => writeFiles(folder, more) };
}

/** `table` is a full name. The rows come as lists of text, in order. */
export async function rowsOf(store, table: string, columns = '*') {
  const session = await openSession();
  const scan = await scanTable(store, await openPublished(store, table));
  const result = await session.run(
    `select columns(*)::text from (select ${columns} from (${scan})) order by all`,
  );
  session.close();
  return result.getRows();
}
