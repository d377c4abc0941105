import fs from 'node:fs';
import path from 'node:path';
import { parse } from 'yaml';
import type { Cupel } from '../../client/index.js';
import { measureRun, query, shippedDag, type Site, timeTrigger, withServer, withWorker } from '../cupel.js';
import { generate, sampleOf } from '../inputs.js';
import { count, duration, score, table } from '../markdown.js';
import { type Race, scaled, tell } from '../race.js';
import { drawScores, drawTimes, type Trial } from './scaling-charts.js';

const DAG = 'citibike_demand';
/** With fewer, the forest at 60% would be too small a job for Cupel to spread over workers. */
const TRIPS = 10e6;
const PERCENTS = [60, 80, 100];
const IMAGES = { times: 'scaling-time.svg', scores: 'scaling-scores.svg' };

interface ShippedDag {
  params: Record<string, object>;
  ml: { demand: { train: { models: Record<string, object> } } };
}

type Timing = Pick<Trial, 'model' | 'percent' | 'workers' | 'seconds'>;

export const scaling: Race<string> = {
  title: 'Citi Bike scaling study',
  input: 'generated',
  method: `
The source's study, on ${TRIPS / 1e6} million **generated** trips. The features of \`dags/citibike_demand.yaml\` are built once. Each of its four
models is then tuned, fitted and scored in a task of its own, on 60, 80 and 100% of the training rows (the param \`share\`), with
the same test rows. One and then two \`cupel worker\` processes do the work, each with \`CUPEL_THREADS=1\` and \`CUPEL_MEMORY=4GB\`, on
one machine and one Temporal server. A time is that of the task, in one run. Cupel does not spread a search of a few seconds, so
a second worker helps only the longer ones.`,
  targets: {},

  prepare: ({ scale }) => generate(sampleOf(DAG, scaled(TRIPS, scale, 50_000))),

  async run({ scratch, threads }, input) {
    const file = path.join(scratch, `${DAG}.yaml`);
    const models = writeStudy(file, input);
    const site = { home: path.join(scratch, '.cupel'), threads: 1, memory: '4GB' };
    await measureRun({ home: site.home, threads }, file, { select: ['gold.features'] });

    const timings = await withServer(site, (client) =>
      withWorker(site, scratch, async () => [
        ...(await trainAll(client, models, 1)),
        ...(await withWorker(site, scratch, () => trainAll(client, models, 2))),
      ]),
    );
    const trials = await withScores(site, timings);
    return {
      figures: [
        `![Training time by share of the rows, for each model, on one worker and on two](images/${IMAGES.times})`,
        `![Test RMSE and R² by share of the rows, for each model](images/${IMAGES.scores})`,
        ...figuresOf(trials),
      ],
      images: { [IMAGES.times]: await drawTimes(trials), [IMAGES.scores]: await drawScores(trials) },
    };
  },
};

/** Each trial has a task of its own, so that none finds the models or checkpoints of another. */
const nameOf = ({ model, percent, workers }: Omit<Timing, 'seconds'>): string =>
  `${model}_${percent}_${workers}`;

const planOf = (models: string[], workers: number): Omit<Timing, 'seconds'>[] =>
  models.flatMap((model) => PERCENTS.map((percent) => ({ model, percent, workers })));

/** The shipped DAG, with its one search split by model. Gives the models' kinds. */
function writeStudy(file: string, input: string): string[] {
  const shipped = parse(fs.readFileSync(shippedDag(DAG), 'utf8'), { merge: true }) as ShippedDag;
  const { train } = shipped.ml.demand;
  const models = Object.keys(train.models);
  const tasks = [...planOf(models, 1), ...planOf(models, 2)].map(
    (trial) =>
      [nameOf(trial), { train: { ...train, models: { [trial.model]: train.models[trial.model] } } }] as const,
  );
  const params = {
    ...shipped.params,
    trips: { type: 'path', default: path.join(input, 'trips') },
    weather: { type: 'path', default: path.join(input, 'weather.csv.gz') },
  };
  fs.writeFileSync(
    file,
    JSON.stringify({ ...shipped, params, ml: Object.fromEntries(tasks), tasks: undefined }),
  );
  return models;
}

async function trainAll(client: Cupel, models: string[], workers: number): Promise<Timing[]> {
  const timings: Timing[] = [];
  for (const trial of planOf(models, workers)) {
    const task = `ml.${nameOf(trial)}`;
    const { status } = await timeTrigger(client, DAG, {
      params: { share: trial.percent / 100 },
      select: [task],
    });
    const { seconds } = status.tasks[task]!;
    tell(`${trial.model}, ${trial.percent}% of the rows, workers: ${workers}: ${duration(seconds)}`);
    timings.push({ ...trial, seconds });
  }
  return timings;
}

async function withScores(site: Site, timings: Timing[]): Promise<Trial[]> {
  const selects = timings.map(
    (timing, index) =>
      `select ${index} as position, train_rows as rows, rmse, r2, model_sha256 as sha256 from ml.${nameOf(timing)}`,
  );
  const scores = await query<Omit<Trial, keyof Timing>>(
    site,
    DAG,
    `${selects.join(' union all ')} order by 1`,
  );
  return timings.map((timing, index) => ({ ...timing, ...scores[index]! }));
}

function figuresOf(trials: Trial[]): string[] {
  const [alone, paired] = [1, 2].map((count) => trials.filter(({ workers }) => workers === count)) as [
    Trial[],
    Trial[],
  ];
  const rows = alone.map(({ model, percent, rows, seconds, rmse, r2 }, index) => [
    `\`${model}\``,
    `${percent}%`,
    count(rows),
    duration(seconds),
    duration(paired[index]!.seconds),
    score(rmse),
    score(r2),
  ]);
  const same = alone.filter(({ sha256 }, index) => sha256 === paired[index]!.sha256).length;
  return [
    table(['Model', 'Share', 'Training rows', 'One worker', 'Two workers', 'Test RMSE', 'R²'], rows),
    `Two workers gave the same model as one, byte for byte, in ${same} of ${alone.length} cases.`,
  ];
}
