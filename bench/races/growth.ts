// A race of one pipeline against itself, at a tenth of its size and then whole.
import fs from 'node:fs';
import path from 'node:path';
import { query, shippedDag } from '../cupel.js';
import { generate, isGenerated, sampleOf } from '../inputs.js';
import { count, duration, GB, megabytes, score, table } from '../markdown.js';
import { atMost, type Conditions, limit, type Race, scaled, tell } from '../race.js';
import { type BudgetedRun, runWithin } from './within-budget.js';

interface Pipeline {
  title: string;
  dag: string;
  rows: number;
  unit: string;
  /** Of disk, generously: for the generated files, and for the lake with all that is spilt. */
  bytesPerRow: { input: number; work: number };
  paramsFor: (folder: string) => Record<string, string>;
  /** The regressions whose scores are shown. */
  models: string[];
  /** The target for its time, if it has one. */
  minutes?: number;
  about: string;
}

interface Size {
  rows: number;
  folder: string;
}

interface Ready {
  /** Below 1 where the disk is too small. */
  share: number;
  tenth: Size;
  whole: Size;
}

interface Result extends BudgetedRun {
  size: string;
  scores: { task: string; model: string; rmse: number | null; r2: number | null }[];
}

const MEMORY_GB = 8;
const SHARES = [1, 0.9, 0.8, 0.7, 0.6, 0.5, 0.4, 0.3, 0.2, 0.1, 0.05, 0.01];
/** The pipelines need some rows to train on, however small a trial is. */
const FEWEST_ROWS = 50_000;

export function fullScale(pipeline: Pipeline): Race<Ready> {
  const { title, dag, rows, unit, minutes, about } = pipeline;
  return {
    title,
    input: 'generated',
    method: `
All of \`dags/${dag}.yaml\` on ${rows / 1e6} million **generated** ${unit}, and on a tenth as many: one \`cupel run\` each, in a new home,
with \`CUPEL_MEMORY=${MEMORY_GB}GB\`. Memory includes Temporal's server. Tasks overlap, and a task's time includes any wait for its share
of memory. Scores on generated data show that the models learn, and say nothing of real data.

${about.trim()}`,
    targets: {
      ...(minutes && { time: limit(`Under ${minutes} minutes, from the files to the report`) }),
      memory: limit(`Within ${MEMORY_GB} GB`),
      timeGrowth: atMost(10, 'Ten times the rows: at most 10× the time'),
      memoryGrowth: atMost(10, 'Ten times the rows: at most 10× the memory', 'as much'),
    },

    async prepare({ scratch, scale }) {
      const wanted = scaled(rows, scale, FEWEST_ROWS);
      const share = shareThatFits(pipeline, wanted, scratch);
      if (share < 1) tell(`The disk holds only ${share * 100}% of the ${unit}`);
      const sizeOf = async (rows: number): Promise<Size> => ({
        rows,
        folder: await generate(sampleOf(dag, rows)),
      });
      return {
        share,
        tenth: await sizeOf(scaled(wanted, share / 10)),
        whole: await sizeOf(scaled(wanted, share)),
      };
    },

    async run(conditions, { share, ...sizes }) {
      const tenth = await runAt(pipeline, sizes.tenth, conditions);
      const whole = await runAt(pipeline, sizes.whole, conditions);
      const limits = {
        time: minutes && whole.seconds / (60 * minutes),
        memory: Math.max(whole.peakBytes / GB, whole.raisedToGb ?? 0) / MEMORY_GB,
      };
      const shortfall = `**The disk held only ${share * 100}% of the ${unit}**, so the limits for the full size were not measured.`;
      return {
        figures: [
          ...(share < 1 ? [shortfall] : []),
          ...[tenth, whole].flatMap(remarksOn),
          timesOf(tenth, whole),
          scoresOf(tenth, whole),
        ],
        ratios: {
          ...(share === 1 && limits),
          timeGrowth: whole.seconds / tenth.seconds,
          memoryGrowth: whole.peakBytes / tenth.peakBytes,
        },
      };
    },
  };
}

function shareThatFits({ dag, bytesPerRow }: Pipeline, wanted: number, folder: string): number {
  const { bavail, bsize } = fs.statfsSync(folder);
  const inputBytes = (rows: number): number =>
    isGenerated(sampleOf(dag, rows)) ? 0 : rows * bytesPerRow.input;
  const share = SHARES.find((share) => {
    const [whole, tenth] = [scaled(wanted, share), scaled(wanted, share / 10)];
    return inputBytes(whole) + inputBytes(tenth) + (whole + tenth) * bytesPerRow.work < bavail * bsize;
  });
  if (!share) throw new Error('The disk has no room for even a hundredth of the input.');
  return share;
}

async function runAt(
  { dag, unit, paramsFor, models }: Pipeline,
  { rows, folder }: Size,
  { scratch, threads }: Conditions,
): Promise<Result> {
  const size = `${count(rows)} ${unit}`;
  const site = { home: path.join(scratch, String(rows)), threads };
  tell(`Running on ${size}`);
  const run = await runWithin(MEMORY_GB, site, shippedDag(dag), paramsFor(folder));
  tell(`${size}: ${duration(run.seconds)}, ${megabytes(run.peakBytes)}`);
  const trained = models.filter((task) => run.status.tasks[task]?.state === 'success');
  const selects = trained.map((task) => `select '${task}' as task, model, rmse, r2 from ${task}`);
  const sql = `${selects.join(' union all ')} order by all`;
  return { ...run, size, scores: trained.length > 0 ? await query(site, dag, sql) : [] };
}

function remarksOn({ size, raisedToGb }: Result): string[] {
  const remark = `**On ${size}, training did not fit in the budget.** Cupel refused it, and a second run finished the pipeline
with \`CUPEL_MEMORY=${raisedToGb}GB\`. The whole process is the two runs together.`;
  return raisedToGb ? [remark] : [];
}

function timesOf(...results: [Result, Result]): string {
  const tasks = Object.entries(results[1].status.tasks).filter(([, { state }]) => state !== 'skipped');
  return table(
    ['Task', ...results.map(({ size }) => size), 'Rows written, of the larger'],
    [
      ...tasks.map(([id, { rows }]) => [
        `\`${id}\``,
        ...results.map(({ status }) => duration(status.tasks[id]?.seconds ?? 0)),
        rows === null ? '' : count(rows),
      ]),
      ['**Whole process**', ...results.map(({ seconds }) => duration(seconds)), ''],
      ['**Peak memory**', ...results.map(({ peakBytes }) => megabytes(peakBytes)), ''],
    ],
  );
}

function scoresOf(...results: Result[]): string {
  return table(
    ['Input', 'Task', 'Model', 'Test RMSE', 'R²'],
    results.flatMap(({ size, scores }) =>
      scores.map(({ task, model, rmse, r2 }) => [
        size,
        `\`${task}\``,
        `\`${model}\``,
        score(rmse),
        score(r2),
      ]),
    ),
  );
}
