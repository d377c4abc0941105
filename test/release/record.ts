// Makes a release's fixtures: two projects with their lakes, one of them interrupted, and what the models predict.
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { MODEL_KINDS } from '#dist/ml/model.js';
import { RESULT_SUFFIX } from '#dist/ml/search.js';
import { loadModel } from 'cupel/model';
import { expect } from 'vitest';
import { engine } from '../support/engine.js';
import { writeFiles } from '../support/files.js';
import { states, succeeded } from '../support/project.js';

const SAMPLES = `gold:
  samples:
    sql: |
      select i as x, nullif('t' || i % 4, 't0') as town, i % 3 = 0 as member,
        i * 2 + i % 4 * 9 + i * i % 7 as spend, (i * i % 11 + i) // 25 || ' stars' as rating
      from range(60) t(i)`;

const FINISHED = `dag: shop
bronze:
  sales:
    ingest: { from: sales/*.csv, columns: { day: date, town: text, amount: double } }
    partition_by: { year: year(day) }
silver:
  yearly:
    per: year
    sql: select year, town, sum(amount) as total from bronze.sales group by all
    quality: { reject: { REFUND: total < 0 } }
  latest:
    merge_on: [town]
    sql: select town, total from silver.yearly qualify year = max(year) over ()
${SAMPLES}
ml:
  spend:
    train:
      from: gold.samples
      target: spend
      features: &features [x, town, member]
      validate: { share: 0.2 }
      models:
        linear: {}
        decision_tree: { max_depth: 3 }
        random_forest: { trees: 3, max_depth: 3 }
        gradient_boosting: { rounds: 3, max_depth: 2, min_leaf: 2 }
  rating:
    train:
      from: gold.samples
      target: rating
      features: *features
      validate: { share: 0.2 }
      models: { logistic: {}, random_forest: { trees: 3, max_depth: 3 } }
  groups:
    train: { from: gold.samples, features: *features, models: { kmeans: { k: 3 } } }
`;

const INTERRUPTED = `dag: halfway
bronze:
  pages: { script: pages.js }
${SAMPLES}
ml:
  spend:
    train:
      from: gold.samples
      target: spend
      features: [x, town, member]
      models: { random_forest: { trees: 4, max_depth: 3 } }
`;

const PAGES = `import fs from 'node:fs';

export default async function* ({ state, checkpoint }) {
  const mended = fs.existsSync('mended');
  for (let page = state?.page ?? 1; page <= 3; page++) {
    yield [{ page, mended }];
    if (page === 3 && !mended) throw new Error('The line is down.');
    await checkpoint({ page: page + 1 });
  }
}
`;

const ROWS = [
  { x: 3, town: 't1', member: true },
  { x: 55.5, town: 'unseen', member: false },
  { x: null, town: null, member: null },
];

export const salesOf = (year: number, towns: string) =>
  `day,town,amount\n${year}-01-05,${towns},${year - 2000}\n${year}-02-01,refunds,-1\nsoon,${towns},1\n`;

export async function record(folder: string) {
  const shop = engine({ 'dag.yaml': FINISHED, 'sales/2023.csv': salesOf(2023, 'north') });
  succeeded(await shop.run());
  shop.write({ 'sales/2024.csv': salesOf(2024, 'south') });
  succeeded(await shop.run());
  keep(shop.folder, path.join(folder, 'finished'));

  const models = [];
  for (const task of ['spend', 'rating', 'groups']) {
    for (const [kind, sha256] of await shop.rows(`shop.ml.${task}`, 'model, model_sha256')) {
      const model = await loadModel(path.join(shop.folder, '.cupel/lake/shop/ml', task), { kind });
      models.push({ task, kind, sha256, predictions: model.predict(ROWS) });
    }
  }
  expect(new Set(models.map(({ kind }) => kind))).toEqual(new Set(MODEL_KINDS));

  // The forest is stopped with its trees saved, and nothing else.
  const halfway = engine({ 'dag.yaml': INTERRUPTED, 'pages.js': PAGES });
  const { write } = halfway.store;
  halfway.store.write = (key, data) =>
    key.endsWith(RESULT_SUFFIX) || key.endsWith('.model')
      ? Promise.reject(new Error('Cut off.'))
      : write(key, data);
  expect(states(await halfway.run())).toMatchObject({ 'bronze.pages': 'failed', 'ml.spend': 'failed' });
  keep(halfway.folder, path.join(folder, 'interrupted'));

  writeFiles(folder, { 'predictions.json': `${JSON.stringify({ rows: ROWS, models })}\n` });
}

/** Git ignores `.cupel`, so the lake is kept beside the DAG. */
function keep(project: string, fixture: string) {
  fs.renameSync(path.join(project, '.cupel/lake'), path.join(project, 'lake'));
  fs.rmSync(fixture, { recursive: true, force: true });
  for (const name of fs.readdirSync(project, { recursive: true }) as string[]) {
    if (name.startsWith('.cupel') || !fs.statSync(path.join(project, name)).isFile()) continue;
    const bytes = fs.readFileSync(path.join(project, name));
    for (const local of [path.basename(project), `"${os.hostname()}"`])
      expect(bytes.includes(local), `${name} holds ${local}`).toBe(false);
    writeFiles(fixture, { [name]: bytes });
  }
  fs.renameSync(path.join(project, 'lake'), path.join(project, '.cupel/lake'));
}
