import { randomUUID } from 'node:crypto';
import path from 'node:path';
import { vacuumDag } from '#dist/activities/upkeep/vacuum.js';
import { tableOpener } from '#dist/cli/table-versions.js';
import { compile } from '#dist/compiler/compile.js';
import { requireFiles } from '#dist/lake/presence.js';
import { scanTable } from '#dist/lake/scan.js';
import { runInProcess } from '#dist/worker/in-process.js';
import { testLake } from '../lake/test-lake.js';
import { tempFolder } from '../support/files.js';
import { succeeded } from '../support/project.js';
import { asFailure, stepHere } from '../support/step.js';

/** A DAG named `dag`, whose steps run in the test's own process. */
export async function testDag(yaml: string) {
  const folder = tempFolder({ 'dag.yaml': yaml });
  const lake = await testLake(path.join(folder, 'lake'));
  const { store, session } = lake;
  const logged: string[] = [];
  const note = (line: string) => logged.push(line);

  /** `meanwhile` is called before each step, and again after each file that a step puts in the lake. */
  async function attempt(params = {}, meanwhile = async () => {}, input = {}) {
    const { plan } = await compile(path.join(folder, 'dag.yaml'), { params });
    function perform(request) {
      const adopt = (key, file) => store.adopt(key, file).then(() => meanwhile(request));
      return Promise.resolve(meanwhile(request))
        .then(() => stepHere(request, { store: { ...store, adopt }, say: note }))
        .catch(asFailure);
    }
    const options = { executor: { store, perform }, signal: new AbortController().signal };
    return runInProcess(randomUUID(), plan, input, options).ended;
  }

  async function rows(table: string, flags = {}) {
    const snapshot = await (await tableOpener(store, 'dag', flags))(`dag.${table}`);
    await requireFiles(store, snapshot);
    return session.rows(`${await scanTable(store, snapshot)} order by all`);
  }

  return {
    ...lake,
    logged,
    attempt,
    rows,
    run: async (...args: Parameters<typeof attempt>) => succeeded(await attempt(...args)),
    vacuum: (options = {}) => vacuumDag(store, 'dag', { keepMs: 0, keepVersions: 1, ...options }),
    keys: async (pattern: RegExp) =>
      (await store.walk('dag')).map(({ key }) => key).filter((key) => pattern.test(key)),
  };
}

export const NUMBERS = `
dag: dag
params: { n: { type: integer, default: 1 } }
silver:
  t:
    sql: select unnest([$n, -$n]) as id
    quality: { reject: { NEGATIVE: id < 0 } }
gold:
  total: { sql: select sum(id) as total from silver.t }
`;

export const MODEL = `
dag: dag
params: { n: { type: integer, default: 1 } }
gold:
  points: { sql: "select x::double as x, (x * $n)::double as y from range(40) t(x)" }
ml:
  m:
    train: { from: gold.points, target: y, features: [x], models: { linear: {} } }
`;
