import { describe, expect, it } from 'vitest';
import { findings } from '../support/compile.js';
import { engine } from '../support/engine.js';
import { succeeded } from '../support/project.js';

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
  it('binds params in its test condition', async () => {
    const { run, rows } = engine({
      'dag.yaml': dag('test: { where: id >= $from_id }, models: { linear: {} }'),
    });
    succeeded(await run());
    expect(await rows('demo.ml.fit', 'test_rows')).toEqual([['10000']]);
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
