import fs from 'node:fs';
import path from 'node:path';
import { query, timeTrigger, withServer, withWorker } from '../cupel.js';
import { count, duration, megabytes, table } from '../markdown.js';
import { familyBytes, withPeak } from '../memory.js';
import { type Conditions, type Race, scaled, tell, timed } from '../race.js';

/** Every run replaces one table and adds a row to another, so all their commits contend. */
const DAG = `dag: load
params:
  n: { type: integer }
silver:
  orders:
    sql: select $n as batch, i * $n as amount from range(1, 1001) as t(i)
gold:
  totals:
    sql: select batch, sum(amount) as total from silver.orders group by batch
    merge_on: [batch]
`;
const RIGHT_ROWS = 'select count(*) as n from gold.totals where total = 500500 * batch';
const WAVES = 5;
const RUNS_A_WAVE = 200;

interface Wave {
  runs: string;
  seconds: number;
  peakBytes: number;
  bytesAfter: number;
  rightRows: number;
}

export const load: Race = {
  title: 'Load',
  input: 'generated',
  method: `
One \`cupel worker\` gets ${WAVES} waves of ${RUNS_A_WAVE} runs at once. Every run replaces one table and merges a row of its own into
another, so all their commits contend. Memory is that of the worker and its step processes. It has no peer.`,
  targets: {},

  async run(conditions) {
    const waves = await runWaves(conditions, WAVES, scaled(RUNS_A_WAVE, conditions.scale));
    const rows = waves.map(({ runs, seconds, peakBytes, bytesAfter, rightRows }) => [
      runs,
      duration(seconds),
      megabytes(peakBytes),
      megabytes(bytesAfter),
      count(rightRows),
    ]);
    return { figures: [table(['Runs', 'Time', 'Peak memory', 'Memory after', 'Right rows'], rows)] };
  },
};

export function runWaves(
  { scratch, threads }: Pick<Conditions, 'scratch' | 'threads'>,
  waves: number,
  size: number,
): Promise<Wave[]> {
  fs.writeFileSync(path.join(scratch, 'load.yaml'), DAG);
  const site = { home: path.join(scratch, '.cupel'), threads };
  return withServer(site, (client) =>
    withWorker(site, scratch, async (pid) => {
      const results: Wave[] = [];
      for (let first = 1; first <= waves * size; first += size) {
        const numbers = Array.from({ length: size }, (_, index) => first + index);
        const { seconds, peakBytes } = await withPeak(
          pid,
          timed(() => Promise.all(numbers.map((n) => timeTrigger(client, 'load', { params: { n } })))),
        );
        const runs = `${count(first)} to ${count(first + size - 1)}`;
        tell(`Runs ${runs}: ${duration(seconds)}`);
        const bytesAfter = await familyBytes(pid);
        const [right] = await query<{ n: number }>(site, 'load', RIGHT_ROWS);
        results.push({ runs, seconds, peakBytes, bytesAfter, rightRows: right!.n });
      }
      return results;
    }),
  );
}
