import fs from 'node:fs';
import path from 'node:path';
import { measureRun } from '../cupel.js';
import { generate } from '../inputs.js';
import { count, duration, GB, megabytes, table } from '../markdown.js';
import { installPeer, peerFile, runPeer } from '../python.js';
import { atMost, bestOf, type Conditions, faster, limit, type Race, root, runOnce } from '../race.js';
import type { CopyOptions } from './station-copies.js';

const DAG = path.join(root, 'bench/races/medallion.yaml');

interface Ready {
  duckdb: string;
  spark?: string;
  real: string;
  tenfold: string;
}

interface Result {
  runner: string;
  seconds: number;
  workSeconds: number;
  peakBytes: number;
  rows: number;
}

export const medallion: Race<Ready> = {
  title: 'Medallion',
  input: 'real, and copies of it',
  method: `
\`bench/races/medallion.yaml\` turns 6,450,511 gzipped lines of NOAA's GHCN-Daily into bronze and daily silver Parquet by year, on
Temporal in a new home, with \`CUPEL_MEMORY=2GB\`. The tenfold input is generated from the real one, by giving each station ten
names. The same two queries in bare DuckDB, from Python, are the floor, since they check no record, keep no reject and commit
nothing. Spark runs them once, as DataFrames in local mode with a heap of 4 GB. "Apart from start-up" is the time in Cupel's
tasks, or in a peer's queries. Memory includes Temporal's server.`,
  targets: {
    work: atMost(1.5, 'Real input, apart from start-up: within 1.5× of bare DuckDB'),
    duckdb: atMost(1.3, 'Tenfold, whole process: within 1.3× of bare DuckDB'),
    spark: faster(3, 'Tenfold, whole process: 3× as fast as Spark'),
    growth: atMost(12, 'Tenfold: at most 12× the time of the real input'),
    memory: limit('Tenfold: within 2 GB'),
  },

  async prepare({ data, scale, without }) {
    const source = path.join(data, 'ghcn/derived/us/by_year');
    const copied = (copies: number): Promise<string> =>
      generate({
        name: `station-copies-${copies}-${scale}`,
        modules: [path.join(import.meta.dirname, 'station-copies.js')],
        options: { source, copies, share: scale } satisfies CopyOptions,
      });
    return {
      duckdb: await installPeer('duckdb'),
      spark: without.includes('spark') ? undefined : await installPeer('spark'),
      real: scale < 1 ? await copied(1) : source,
      tenfold: await copied(10),
    };
  },

  async run(conditions, ready) {
    const real = await heat(conditions, ready, ready.real);
    const tenfold = await heat(conditions, ready, ready.tenfold);
    const rows = Object.entries({ Real: real, Tenfold: tenfold }).flatMap(
      ([input, { cupel, duckdb, spark }]) =>
        [cupel, duckdb, ...(spark ? [spark] : [])].map(
          ({ runner, seconds, workSeconds, peakBytes, rows }) => [
            input,
            runner,
            duration(seconds),
            duration(workSeconds),
            megabytes(peakBytes),
            count(rows),
          ],
        ),
    );
    return {
      figures: [
        table(
          ['Input', 'Runner', 'Whole process', 'Apart from start-up', 'Peak memory', 'Silver rows'],
          rows,
        ),
      ],
      ratios: {
        work: real.cupel.workSeconds / real.duckdb.workSeconds,
        duckdb: tenfold.cupel.seconds / tenfold.duckdb.seconds,
        spark: tenfold.spark && tenfold.spark.seconds / tenfold.cupel.seconds,
        growth: tenfold.cupel.seconds / real.cupel.seconds,
        memory: tenfold.cupel.peakBytes / (2 * GB),
      },
    };
  },
};

async function heat(
  { scratch, threads, repeats }: Conditions,
  pythons: Ready,
  source: string,
): Promise<{ cupel: Result; duckdb: Result; spark?: Result }> {
  const newFolder = (): string => fs.mkdtempSync(path.join(scratch, 'output-'));

  async function own(): Promise<Result> {
    const site = { home: newFolder(), threads, memory: '2GB' };
    const { status, ...measured } = await measureRun(site, DAG, { params: { source } });
    const workSeconds = Object.values(status.tasks).reduce((sum, { seconds }) => sum + seconds, 0);
    return { ...measured, runner: 'Cupel', workSeconds, rows: status.tasks['silver.daily']?.rows ?? 0 };
  }

  const peer = (python: string, name: string) => async (): Promise<Result> => {
    const setup = { source, output: newFolder(), threads };
    const { answer, ...measured } = await runPeer<Result>(python, peerFile(name, 'medallion.py'), setup);
    return { ...answer, ...measured, workSeconds: answer.seconds };
  };

  const [cupel, duckdb] = (await bestOf(repeats, [own, peer(pythons.duckdb, 'duckdb')])) as [Result, Result];
  const spark = await runOnce('Spark', pythons.spark ? peer(pythons.spark, 'spark') : undefined);
  return { cupel, duckdb, spark };
}
