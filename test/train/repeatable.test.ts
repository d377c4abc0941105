import fs from 'node:fs';
import { describe, expect, it } from 'vitest';
import { MODEL_KINDS } from '#dist/ml/model.js';
import { killAll, treeOf } from '../support/processes.js';
import { project, succeeded, until } from '../support/project.js';
import { runTrain } from './support.js';

const rows = `select hash(i) % 1000 as x, nullif('t' || i % 9, 't0') as town, sin(x / 100) + i % 9 + hash(-i) % 7 as y, 'c' || y::int % 3 as class from range(3000) t(i)`;

const trees = {
  decision_tree: { max_depth: 4 },
  random_forest: { trees: 6, max_depth: 5 },
  gradient_boosting: { rounds: 8, subsample: 0.8 },
};
const common = { from: 'gold.rows', features: ['x', 'town'], validate: { share: 0.2 } };
const specs = {
  numbers: { ...common, target: 'y', models: { linear: { reg: [0, 1] }, ...trees } },
  classes: { ...common, target: 'class', models: { logistic: { reg: [0.001, 1] }, ...trees } },
  clusters: { ...common, target: undefined, models: { kmeans: { k: [2, 3] } } },
};
const digests = (table: string) =>
  `select model, model_sha256, validation_score from ml.${table} order by model`;

describe('every learner', () => {
  it('is in this test', () => {
    const kinds = new Set(Object.values(specs).flatMap(({ models }) => Object.keys(models)));
    expect([...kinds].sort()).toEqual(MODEL_KINDS.toSorted());
  });

  it('gives the same bytes on 1 and 2 threads, from shuffled rows, and after kill -9', async () => {
    const ml = Object.fromEntries(Object.entries(specs).map(([name, train]) => [name, { train }]));
    const crashed = project({
      'dag.yaml': JSON.stringify({ dag: 'demo', gold: { rows: { sql: rows } }, ml }),
    });
    const finishedTrials = () => {
      try {
        const folder = `${crashed.home}/lake/demo/_work/ml.classes/checkpoints/in-flight`;
        return fs.readdirSync(folder).filter((file) => file.endsWith('.result')).length;
      } catch {
        return 0;
      }
    };

    const { child, ended } = crashed.start('run', 'dag.yaml', '--in-process');
    await until(() => finishedTrials() >= 2);
    killAll(treeOf(child.pid));
    await ended;
    expect(finishedTrials()).toBeGreaterThanOrEqual(2);
    succeeded(await crashed.run());

    const resumed = await crashed.query(
      Object.keys(specs)
        .map((name) => `(select '${name}' as task, * from (${digests(name)}))`)
        .join(' union all '),
    );
    for (const [name, spec] of Object.entries(specs)) {
      const expected = resumed
        .filter(({ task }) => task === name)
        .map((row) => ({ ...row, task: undefined }));
      expect(expected).toHaveLength(Object.keys(spec.models).length);
      const { query } = await runTrain(`${rows} order by hash(y, town)`, spec, { threads: 1 });
      expect(await query(digests('m'))).toEqual(expected);
    }
  });
});
