import fs from 'node:fs';
import path from 'node:path';
import { load } from '../../ml/cells.js';
import { closeRows } from '../../ml/dataset.js';
import type { Learner } from '../../ml/learner.js';
import { scoreRegression } from '../../ml/metrics.js';
import { rearranging } from '../../ml/rearrange.js';
import { splitRows } from '../../ml/split.js';
import { gradientBoosting } from '../../ml/trees/boosting/boosting.js';
import type { Ensemble } from '../../ml/trees/ensemble.js';
import { randomForest } from '../../ml/trees/forest.js';
import { count, duration, score, table } from '../markdown.js';
import { installPeer, peerFile, runPeer } from '../python.js';
import { atMost, bestOf, type Conditions, faster, type Race, runOnce, scaled, timed } from '../race.js';
import { readStationDays } from './station-days.js';

const SEED = 42;
const FIT = peerFile('trees', 'fit.py');

interface Fit {
  runner: string;
  seconds: number;
  rmse: number;
}

export const forest: Race<{ python: string; spark?: string }> = {
  title: 'Forest',
  input: 'real',
  method: `
The race predicts a day's highest temperature from its lowest, its precipitation, the day of the year, the year, latitude,
longitude and elevation. The rows are the days of 2010 to 2018 on which any of 406 US stations in NOAA's GHCN-Daily has all three
measurements unflagged. A random 30% are the test.

All fit 50 trees of depth 15, trying 3 of the 7 features at each cut. Cupel and XGBoost use 255 bins, Spark MLlib its default of
32, and scikit-learn every value. Each tree gets a bootstrap sample or, in \`XGBRFRegressor\`, the same share of different rows,
63.2%. The clock runs from rows in memory to a fitted forest, so it includes binning and, for Cupel, starting threads and hashing
the rows. It leaves out reading, splitting, predicting and starting Spark, and Cupel writes no checkpoints. scikit-learn and
Spark, in local mode, run once.`,
  targets: {
    xgboost: faster(3, '3× as fast as XGBoost'),
    spark: faster(100, '100× as fast as Spark MLlib'),
    rmse: atMost(1.01, "RMSE within 1% of scikit-learn's", 'its RMSE'),
  },

  prepare: async ({ without }) => ({
    python: await installPeer('trees'),
    spark: without.includes('spark') ? undefined : await installPeer('spark'),
  }),

  async run(conditions, { python, spark }) {
    const { repeats, scale, without } = conditions;
    const settings = { trees: scaled(50, scale, 2), max_depth: 15, max_features: 3, min_leaf: 1 };
    const { cupel, peer, figuresOf } = await lineUp(conditions, randomForest, settings);
    const [own, xgboost] = (await bestOf(repeats, [cupel, peer(python, FIT, 'xgboost')])) as [Fit, Fit];
    const exact = await runOnce(
      'scikit-learn',
      without.includes('scikit-learn') ? undefined : peer(python, FIT, 'scikit-learn'),
    );
    const mllib = await runOnce('Spark', spark ? peer(spark, peerFile('spark', 'forest.py')) : undefined);
    return {
      figures: figuresOf([own, xgboost, exact, mllib]),
      ratios: {
        xgboost: xgboost.seconds / own.seconds,
        spark: mllib && mllib.seconds / own.seconds,
        rmse: exact && own.rmse / exact.rmse,
      },
    };
  },
};

export const boosting: Race<string> = {
  title: 'Boosting',
  input: 'real',
  method: `
On the rows of the forest race and by the same clock, Cupel and LightGBM fit 150 rounds of depth 8 at a rate of 0.08, with
255 bins and at least 20 rows a leaf. LightGBM may use 256 leaves, so that depth alone limits its trees too. Any other load
slows both badly: their threads wait for each other at every node.`,
  targets: { lightgbm: faster(1, 'No slower than LightGBM') },

  prepare: () => installPeer('trees'),

  async run(conditions, python) {
    const { repeats, scale } = conditions;
    const settings = { rounds: scaled(150, scale, 2), max_depth: 8, learning_rate: 0.08, min_leaf: 20 };
    const { cupel, peer, figuresOf } = await lineUp(conditions, gradientBoosting, settings);
    const [own, lightgbm] = (await bestOf(repeats, [cupel, peer(python, FIT, 'lightgbm')])) as [Fit, Fit];
    return { figures: figuresOf([own, lightgbm]), ratios: { lightgbm: lightgbm.seconds / own.seconds } };
  },
};

interface LineUp {
  cupel: () => Promise<Fit>;
  peer: (python: string, script: string, name?: string) => () => Promise<Fit>;
  figuresOf: (fits: (Fit | undefined)[]) => string[];
}

/** Runners that all get the very same rows and settings. */
async function lineUp<Params>(
  { data: folder, scratch, threads, scale }: Conditions,
  learner: Learner<Params, Ensemble>,
  settings: Partial<Params>,
): Promise<LineUp> {
  const asRead = await readStationDays(folder, scale, scratch);
  const params = { ...learner.defaults(asRead.columns.length, 'regression'), ...settings };
  const { train, test, origins } = splitRows(asRead, { kind: 'random', share: 0.3 }, undefined, SEED);
  const data = rearranging(origins, (rearrange) => ({
    columns: asRead.columns.map((column) => ({ ...column, values: rearrange(load(column.values)) })),
    target: rearrange(load(asRead.target)),
  }));
  closeRows(asRead);

  const file = path.join(scratch, 'columns.f32');
  for (const values of [Float32Array.from(data.target), ...data.columns.map((column) => column.values)])
    fs.appendFileSync(file, new Uint8Array(values.buffer, values.byteOffset, values.byteLength));
  const setup = { file, scratch, rows: test.end, train_rows: train.end, threads, seed: SEED, ...params };

  return {
    async cupel() {
      const { value, seconds } = await timed(() =>
        learner.fit({ data, seed: SEED, threads, onTree() {} }, [train], params),
      );
      const predicted = learner.predict(value, data.columns, test);
      const { rmse } = scoreRegression(data.target.subarray(test.start), predicted);
      return { runner: 'Cupel', seconds, rmse };
    },
    peer: (python, script, peer) => async () =>
      (await runPeer<Fit>(python, script, { ...setup, peer })).answer,
    figuresOf: (fits) => [
      table(
        ['Runner', `Time on ${count(train.end)} rows`, `RMSE on ${count(test.end - test.start)} rows`],
        fits.flatMap((fit) => (fit ? [[fit.runner, duration(fit.seconds), score(fit.rmse)]] : [])),
      ),
    ],
  };
}
