import { execFile, spawn } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import path from 'node:path';
import { promisify } from 'node:util';
import { connect, type Cupel } from '../client/index.js';
import { joinServer } from '../worker/server/index.js';
import { peakBytesDuring, root, treeBytes } from './measure.js';
import type { Race, Result } from './race.js';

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
const CUPEL = path.join(root, 'bin/cupel.js');

export const load = (waves: number, size: number): Race => ({
  description: `One \`cupel worker\` gets ${waves} waves of ${size} runs at once. Memory is that of the worker and its step processes.`,

  async run({ scratch, threads }) {
    fs.writeFileSync(path.join(scratch, 'load.yaml'), DAG);
    const home = path.join(scratch, '.cupel');
    const server = await joinServer({ home, say: console.error });
    const own = { CUPEL_HOME: home, CUPEL_LAKE: '', CUPEL_TASK_QUEUE: 'load', CUPEL_THREADS: `${threads}` };
    const env = { ...process.env, ...own, TEMPORAL_ADDRESS: '' };
    // It joins the server that is running, which is thus no part of its tree.
    const worker = spawn(process.execPath, [CUPEL, 'worker', scratch], { env, stdio: 'ignore' });
    const exited = once(worker, 'exit');
    const died = exited.then(() => Promise.reject(new Error(`The worker ended. Its log is in ${home}.`)));
    const cupel = await connect({ address: server.address, taskQueue: own.CUPEL_TASK_QUEUE });

    async function wave(first: number): Promise<Result> {
      const started = performance.now();
      const runs = Promise.all(Array.from({ length: size }, (_, index) => runOnce(cupel, first + index)));
      const peakBytes = await peakBytesDuring(worker.pid!, Promise.race([runs, died]));
      const seconds = (performance.now() - started) / 1000;
      const after = Math.round((await treeBytes(worker.pid!)) / 2 ** 20);
      const query = [CUPEL, 'query', 'load', RIGHT_ROWS, '--format', 'json'];
      const [{ n }] = JSON.parse((await promisify(execFile)(process.execPath, query, { env })).stdout) as [
        { n: number },
      ];
      const runner = `runs ${first} to ${first + size - 1}`;
      return { runner, seconds, peakBytes, outcome: `${n} right rows, ${after} MiB at the end` };
    }

    try {
      const results: Result[] = [];
      while (results.length < waves) results.push(await wave(results.length * size + 1));
      return results;
    } finally {
      worker.kill('SIGINT');
      await Promise.all([exited, cupel.close()]);
      await server.leave();
    }
  },
});

async function runOnce(cupel: Cupel, n: number): Promise<void> {
  const { state, error } = await cupel.wait((await cupel.trigger('load', { params: { n } })).runId);
  if (state !== 'success') throw new Error(`Run ${n} ended as ${state}: ${error}`);
}
