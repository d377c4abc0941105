import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { scoreRegression } from '../ml/metrics.js';
import { splitRows } from '../ml/split.js';
import { randomForest } from '../ml/trees/forest.js';
import type { Race, Result } from './race.js';
import { readStationDays } from './station-days.js';

const SEED = 42;
const PARAMS = { trees: 50, max_depth: 15, max_features: 3, min_leaf: 1, max_bins: 255 };
const PEER = path.resolve(import.meta.dirname, '../../bench/forest.py');

export const forest: Race = {
  description:
    'Binning and fitting 50 trees of depth 15 that try 3 of 7 features, on 70% of the station-days.',

  async run({ data: folder, scratch, python, threads, repeats }) {
    const data = await readStationDays(folder);
    const { train, test } = splitRows(data, { kind: 'random', share: 0.3 }, undefined, SEED);

    // The peer gets the very same rows, column after column.
    const file = path.join(scratch, 'columns.f32');
    for (const values of [Float32Array.from(data.target), ...data.columns.map((column) => column.values)]) {
      fs.appendFileSync(file, new Uint8Array(values.buffer));
    }
    const setup = JSON.stringify({
      file,
      rows: test.end,
      train_rows: train.end,
      threads,
      seed: SEED,
      ...PARAMS,
    });

    async function runCupel(): Promise<Finish> {
      const started = performance.now();
      const fitted = await randomForest.fit({ data, seed: SEED, threads, onTree() {} }, [train], PARAMS);
      const seconds = (performance.now() - started) / 1000;
      const predicted = randomForest.predict(fitted, data.columns, test);
      return {
        runner: 'Cupel',
        seconds,
        rmse: scoreRegression(data.target.subarray(test.start), predicted).rmse,
      };
    }

    // Taking turns spreads any noise on the machine over both.
    const [ours, theirs]: [Finish[], Finish[]] = [[], []];
    for (let repeat = 0; repeat < repeats; repeat++) {
      ours.push(await runCupel());
      theirs.push(JSON.parse(execFileSync(python, [PEER, setup], { encoding: 'utf8' })) as Finish);
    }
    return [ours, theirs].map((finishes): Result => {
      const { runner, seconds, rmse } = finishes.toSorted((a, b) => a.seconds - b.seconds)[0]!;
      return {
        runner,
        seconds,
        outcome: `RMSE ${rmse.toFixed(3)} on ${test.end - test.start} of ${test.end} rows`,
      };
    });
  },
};

interface Finish {
  runner: string;
  seconds: number;
  rmse: number;
}
