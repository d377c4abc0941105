import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import type { Learner } from '../ml/learner.js';
import { scoreRegression } from '../ml/metrics.js';
import { splitRows } from '../ml/split.js';
import { gradientBoosting } from '../ml/trees/boosting/boosting.js';
import type { Ensemble } from '../ml/trees/ensemble.js';
import { randomForest } from '../ml/trees/forest.js';
import { bestOf, type Race, type Result } from './race.js';
import { readStationDays } from './station-days.js';

const SEED = 42;
const PEERS = path.resolve(import.meta.dirname, '../../bench/trees.py');

export const forest: Race = {
  description:
    'Binning and fitting 50 trees of depth 15 that try 3 of 7 features, on 70% of the station-days.',
  run: fitting('forest', randomForest, { trees: 50, max_depth: 15, max_features: 3, min_leaf: 1 }),
};

export const boosting: Race = {
  description:
    'Binning and boosting 150 rounds of depth 8, at a rate of 0.08 with 20 rows a leaf, on 70% of the station-days.',
  run: fitting('boosting', gradientBoosting, {
    rounds: 150,
    max_depth: 8,
    learning_rate: 0.08,
    min_leaf: 20,
  }),
};

interface Finish {
  runner: string;
  seconds: number;
  rmse: number;
}

function fitting<Params>(
  peer: string,
  learner: Learner<Params, Ensemble>,
  settings: Partial<Params>,
): Race['run'] {
  return async ({ data: folder, scratch, python, threads, repeats }) => {
    const data = await readStationDays(folder);
    const params = { ...learner.defaults(data.columns.length, 'regression'), ...settings };
    const { train, test } = splitRows(data, { kind: 'random', share: 0.3 }, undefined, SEED);

    // The peer gets the very same rows, column after column.
    const file = path.join(scratch, 'columns.f32');
    for (const values of [Float32Array.from(data.target), ...data.columns.map((column) => column.values)]) {
      fs.appendFileSync(file, new Uint8Array(values.buffer));
    }
    const setup = JSON.stringify({
      peer,
      file,
      rows: test.end,
      train_rows: train.end,
      threads,
      seed: SEED,
      ...params,
    });

    async function runCupel(): Promise<Finish> {
      const started = performance.now();
      const fitted = await learner.fit({ data, seed: SEED, threads, onTree() {} }, [train], params);
      const seconds = (performance.now() - started) / 1000;
      const predicted = learner.predict(fitted, data.columns, test);
      return {
        runner: 'Cupel',
        seconds,
        rmse: scoreRegression(data.target.subarray(test.start), predicted).rmse,
      };
    }

    const runPeer = (): Finish =>
      JSON.parse(execFileSync(python, [PEERS, setup], { encoding: 'utf8' })) as Finish;
    const toResult = ({ runner, seconds, rmse }: Finish): Result => ({
      runner,
      seconds,
      outcome: `RMSE ${rmse.toFixed(3)} on ${test.end - test.start} of ${test.end} rows`,
    });
    return bestOf(repeats, [() => runCupel().then(toResult), () => Promise.resolve(toResult(runPeer()))]);
  };
}
