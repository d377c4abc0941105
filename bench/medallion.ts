import fs from 'node:fs';
import path from 'node:path';
import { pipeline } from 'node:stream/promises';
import { createGzip, gunzipSync } from 'node:zlib';
import { measure, measureRun, root } from './measure.js';
import { bestOf, type Race, type Result } from './race.js';

/** `copies` multiplies the input, by giving each station that many names. */
export function medallion(copies: number): Race {
  return {
    description: `GHCN's daily lines${copies > 1 ? `, ${copies} times over,` : ''} to bronze and daily silver Parquet by year: the whole process, with CUPEL_MEMORY=2GB.`,

    async run({ data, scratch, python, threads, repeats }) {
      const real = path.join(data, 'ghcn/derived/us/by_year');
      const source = copies > 1 ? await multiply(real, path.join(scratch, 'source'), copies) : real;
      const output = path.join(scratch, 'output');
      const clear = (): void => {
        fs.rmSync(output, { recursive: true, force: true });
        fs.mkdirSync(output);
      };
      const outcome = (rows: unknown, seconds: number): string =>
        `${String(rows)} rows; ${seconds.toFixed(2)} s apart from start-up`;

      async function cupel(): Promise<Result> {
        clear();
        const env = { CUPEL_HOME: output, CUPEL_MEMORY: '2GB', CUPEL_THREADS: String(threads) };
        const { status, ...measured } = await measureRun(
          [path.join(root, 'bench/medallion.yaml'), '--param', `source=${source}`],
          env,
        );
        const inTasks = Object.values(status.tasks).reduce((sum, { seconds }) => sum + seconds, 0);
        return {
          ...measured,
          runner: 'Cupel',
          outcome: outcome(status.tasks['silver.daily']?.rows, inTasks),
        };
      }

      async function peer(script: string): Promise<Result> {
        clear();
        const measured = await measure(python, [
          path.join(root, 'bench', script),
          source,
          output,
          String(threads),
        ]);
        const { runner, rows, seconds } = JSON.parse(measured.stdout) as {
          runner: string;
          rows: number;
          seconds: number;
        };
        return { ...measured, runner, outcome: outcome(rows, seconds) };
      }

      return bestOf(repeats, [cupel, () => peer('medallion_duckdb.py')]);
    },
  };
}

async function multiply(from: string, to: string, copies: number): Promise<string> {
  fs.mkdirSync(to);
  await Promise.all(
    fs.readdirSync(from).map(async (name) => {
      const lines = gunzipSync(fs.readFileSync(path.join(from, name))).toString('latin1');
      function* renamed(): Iterable<string> {
        for (let copy = 0; copy < copies; copy++)
          yield lines.replace(/^US/gm, copy.toString(36).padStart(2, 'X'));
      }
      await pipeline(renamed, createGzip({ level: 4 }), fs.createWriteStream(path.join(to, name)));
    }),
  );
  return to;
}
