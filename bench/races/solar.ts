import fs from 'node:fs';
import path from 'node:path';
import { type Run, SHIPPED, timeTrigger, withServer, withUp } from '../cupel.js';
import { generate, sampleOf } from '../inputs.js';
import { count, duration, MB, megabytes, table } from '../markdown.js';
import { withPeak } from '../memory.js';
import { bestOf, limit, type Race, scaled, type Timed } from '../race.js';

const DAG = 'solar_lakehouse';
const SOURCES = ['energy', 'weather', 'air_quality'];
const LOADERS = SOURCES.map((source) => `silver.hourly_${source}`);
const BRONZE = [...SOURCES, 'facilities'].map((source) => `bronze.${source}`);

type Result = Timed & Run & { peakBytes: number };

export const solar: Race<string> = {
  title: 'Solar loaders',
  input: 'generated',
  method: `
The three silver tasks of \`dags/solar_lakehouse.yaml\`, on 81,000 generated rows each, from the trigger to the run's end. Every
run has a new home, with \`cupel up\` running. The targets are for the loaders alone, after a run that made bronze. Memory is that
of \`up\` and its step processes, without Temporal's server.

The source's loaders took 280 s and 1.2 GB in Spark. That was on **other hardware** and on real rows.`,
  targets: { time: limit('Under 3 s'), memory: limit('Under 500 MB in the worker') },

  prepare: ({ scale }) => generate(sampleOf(DAG, scaled(81_000, scale, 500))),

  async run({ scratch, threads, repeats }, folder) {
    const params = {
      ...Object.fromEntries(SOURCES.map((source) => [source, path.join(folder, source)])),
      facilities: path.join(folder, 'facilities.csv'),
    };
    const loading = (runner: string, before?: string[]) => (): Promise<Result> => {
      const site = { home: fs.mkdtempSync(path.join(scratch, 'home-')), threads };
      return withServer(site, (client) =>
        withUp(site, SHIPPED, async (pid) => {
          if (before) await timeTrigger(client, DAG, { params, select: before });
          return { runner, ...(await withPeak(pid, timeTrigger(client, DAG, { params, select: LOADERS }))) };
        }),
      );
    };
    const results = await bestOf(repeats, [
      loading('The loaders, with bronze there', BRONZE),
      loading('Bronze and the loaders'),
    ]);
    const rows = results.map(({ runner, seconds, peakBytes, status }) => [
      runner,
      duration(seconds),
      megabytes(peakBytes),
      LOADERS.map((task) => count(status.tasks[task]?.rows ?? 0)).join('; '),
    ]);
    const [{ seconds, peakBytes }] = results as [Result];
    return {
      figures: [table(['Work', 'Time', 'Peak memory', 'Rows of energy, weather and air'], rows)],
      ratios: { time: seconds / 3, memory: peakBytes / (500 * MB) },
    };
  },
};
