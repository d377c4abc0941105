import fs from 'node:fs';
import path from 'node:path';
import { cupelCommand, shippedDag } from '../cupel.js';
import { count, duration, table } from '../markdown.js';
import { time } from '../processes.js';
import { bestOf, type Race, scaled } from '../race.js';

const SIZES = [250, 500, 1000, 2000];

export const check: Race = {
  title: 'Check',
  input: 'generated',
  method: `
\`cupel check\` as a whole process, on the largest shipped DAG and then on generated ones: a chain of joins, a tenth of them with
a quality rule, that ends in a model. It has no peer.`,
  targets: {},

  async run({ scratch, threads, repeats, scale }) {
    const generated = SIZES.map((size) => {
      const file = path.join(scratch, `generated_${size}.yaml`);
      fs.writeFileSync(file, generateDag(scaled(size, scale, 3)));
      return file;
    });
    const results = await bestOf(
      repeats,
      [shippedDag('ghcn_climate'), ...generated].map((file) => async () => {
        const { seconds, stdout } = await time(cupelCommand({ home: scratch, threads }, 'check', file));
        const tasks = Number(/([\d,]+) tasks\)/.exec(stdout)?.[1]?.replace(',', ''));
        return { runner: generated.includes(file) ? 'generated' : '`ghcn_climate`', seconds, tasks };
      }),
    );
    const rows = results.map(({ runner, tasks, seconds }) => [runner, count(tasks), duration(seconds)]);
    return { figures: [table(['DAG', 'Tasks', 'Time'], rows)] };
  },
};

/** One source, queries that each join the one before to one far back, and a model, whose leak check walks them all. */
function generateDag(tasks: number): string {
  const table = (index: number): string => (index === 0 ? 'bronze.source' : `silver.step_${index}`);
  const steps = Array.from(
    { length: tasks - 2 },
    (_, before) => `
  step_${before + 1}:
    sql: |
      select id, a.day, a.amount + ${before} as amount, b.price
      from ${table(before)} as a join ${table(before >> 1)} as b using (id)
      where a.amount > $least${before % 10 === 0 ? '\n    quality: { reject: { NO_PRICE: price is null } }' : ''}`,
  );
  return `dag: generated
params:
  least: { type: number, default: 0 }
bronze:
  source:
    ingest: { from: data.csv, columns: { id: integer, day: date, amount: double, price: double } }
silver:${steps.join('')}
ml:
  model:
    train: { from: ${table(tasks - 2)}, target: price, features: [amount] }
`;
}
