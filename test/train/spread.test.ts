import fs from 'node:fs';
import { describe, expect, it } from 'vitest';
import { train } from '#dist/activities/train/index.js';
import { partsOf } from '#dist/activities/train/parts.js';
import { setupOf } from '#dist/activities/train/setup.js';
import { tempFolder } from '../support/files.js';
import { project, states, succeeded } from '../support/project.js';
import { runTrain } from './support.js';

const rows = `select i as id, hash(i) % 1000 as x, nullif(sin(x / 100) + hash(-i) % 3, 0) as y from range(3000) t(i)`;
const spec = {
  validate: { folds: 2 },
  models: {
    linear: { reg: [0, 1] },
    random_forest: { trees: [5, 9], max_depth: 4 },
    gradient_boosting: { rounds: 12 },
  },
};
const columns = ['x', 'y'].map((name) => ({ name, type: 'double' }));
const results = (query) =>
  Promise.all(
    ['select * exclude (seconds) from ml.m', 'from ml.m_trials', 'from ml.m_test'].map((sql) =>
      query(`${sql} order by all`),
    ),
  );

/** Does the parts that a huge table would have, each round's all at once, as workers that share only the store. */
const spread = (afterRound?) =>
  async function (task) {
    const parts = partsOf(setupOf(task).searches, 2, 1e8, 'key');
    const finished = [];
    for (const round of new Set(parts.map((part) => part.round))) {
      const earlier = [...finished];
      const working = parts
        .filter((part) => part.round === round)
        .map(async (part) => {
          const own = {
            ...task,
            scratch: tempFolder(),
            partId: part.key,
            budget: { ...task.budget, threads: 1 },
          };
          finished.push({ ...part, piece: await train.work(own, part.input, earlier) });
        });
      await Promise.all(working);
      await afterRound?.(task, round);
    }
    return finished.at(-1).piece;
  };

describe('training that is spread', () => {
  it('is only for what is large', async () => {
    const { searches } = setupOf({
      spec: { ...spec, target: 'y', features: ['x'] },
      input: () => ({ columns }),
    });
    const names = (count) => partsOf(searches, 2, count, 'key').map(({ name }) => name);
    expect(names(1e6)).toEqual(['score']);
    expect(names(1e8)).toEqual([
      'prepare',
      ...['gradient_boosting', 'random_forest'].flatMap((kind) => [`${kind}, fold 1`, `${kind}, fold 2`]),
      'gradient_boosting, fit',
      'linear, fit',
      ...Array(4).fill('random_forest, fit'),
      'score',
    ]);
  });

  it('gives the same results, reads the table once, and mends damaged rows', async () => {
    const alone = await runTrain(rows, spec);
    const expected = await results(alone.query);

    const stages = [];
    const together = await runTrain(rows, spec, {}, (task) =>
      spread()({ ...task, progress: ({ stage }) => stages.push(stage) }),
    );
    expect(await results(together.query)).toEqual(expected);
    expect(together.notes).toEqual(alone.notes);
    expect(stages.filter((stage) => stage === 'splitting')).toHaveLength(1);

    const damage = async ({ store }, round) => {
      if (round !== 2) return;
      for (const { key } of await store.walk('checkpoints'))
        if (key.endsWith('.values'))
          fs.writeFileSync(store.locate(key), fs.readFileSync(store.locate(key)).reverse());
        else if (key.endsWith('.result')) await store.remove(key);
    };
    expect(await results((await runTrain(rows, spec, {}, spread(damage))).query)).toEqual(expected);
  });

  it('runs as steps of a workflow, is then cached, and leaves no rows behind', async () => {
    // So many rounds make it count as large, though it stops after a few.
    const models = { gradient_boosting: { rounds: 100_000, patience: 2, max_depth: 2 } };
    const task = { from: 'gold.rows', target: 'y', features: ['x'], validate: { folds: 2 }, models };
    const p = project({
      'dag.yaml': JSON.stringify({ dag: 'demo', gold: { rows: { sql: rows } }, ml: { m: { train: task } } }),
    });
    const run = succeeded(await p.runOnTemporal());
    expect(p.log(run, 'ml.m')).toContain('(5 of 5 parts)');
    expect(p.log(run, 'ml.m')).not.toContain('trained earlier');
    expect(await results(p.query)).toEqual(await results((await runTrain(rows, task)).query));
    expect(fs.readdirSync(`${p.home}/lake/demo/_work/ml.m/checkpoints`)).toEqual(['kept']);
    expect(states(await p.run())['ml.m']).toBe('cached');
  });
});
