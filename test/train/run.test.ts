import fs from 'node:fs';
import { describe, expect, it } from 'vitest';
import { findings } from '../support/compile.js';
import { killAll, treeOf } from '../support/processes.js';
import { project, succeeded, until } from '../support/project.js';

const dag = (keys: string) => `
dag: demo
params:
  from_id: { type: integer, default: 30000 }
gold:
  rows:
    sql: select i as id, hash(i) % 1000 as x, 't' || i % 9 as town, sin(x / 100) + i % 9 + hash(-i) % 7 as y from range(40000) t(i)
ml:
  fit:
    train: { from: gold.rows, target: y, features: [x, town], ${keys} }
`;

describe('a train task', () => {
  it('goes on after kill -9 from its saved trees, to the model of an undisturbed run', async () => {
    const files = {
      'dag.yaml': dag('test: { where: id >= $from_id }, models: { random_forest: { trees: 150 } }'),
    };
    const [calm, crashed] = [project(files), project(files)];
    const savedTrees = () => {
      try {
        return fs.readdirSync(crashed.home, { recursive: true }).filter((name) => name.endsWith('.tree'))
          .length;
      } catch {
        // The folder is not there yet, or changed while it was listed.
        return 0;
      }
    };

    const { child, ended } = crashed.start('run', 'dag.yaml', '--in-process');
    await until(() => savedTrees() >= 5);
    killAll(treeOf(child.pid));
    await ended;
    const saved = savedTrees();
    expect(saved).toBeLessThan(150);

    const [resumed] = (await Promise.all([crashed.run(), calm.run()])).map(succeeded);
    expect(crashed.log(resumed, 'ml.fit')).toContain(`${saved} of 150 trees taken from checkpoints`);
    expect(savedTrees()).toBe(0);
    const summary = 'select model_sha256, rmse, test_rows from ml.fit';
    const expected = await calm.query(summary);
    expect(expected).toMatchObject([{ test_rows: 10_000 }]);
    expect(await crashed.query(summary)).toEqual(expected);
  });

  it.each([
    [
      'test: { where: id > 1, share: 0.1 }, models: { linear: {} }',
      'test cannot have where and share together.',
    ],
    [
      'validate: { folds: 2, share: 0.1 }, models: { linear: {} }',
      'validate cannot have folds and share together.',
    ],
    ['test: { share: 30 }, models: { linear: {} }', 'share must be below 1'],
    ['models: { random_forest: { trees: [10, 0] } }', 'trees must be at least 1'],
    ['models: { randomforest: {} }', 'Did you mean random_forest?'],
  ])('is refused before it runs with %s', async (keys, message) => {
    expect(await findings(dag(keys))).toEqual([expect.stringContaining(message)]);
  });
});
