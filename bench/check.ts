import fs from 'node:fs';
import path from 'node:path';
import { measure, root } from './measure.js';
import { bestOf, type Race, type Result } from './race.js';

const SIZES = [250, 500, 1000, 2000];

export const check: Race = {
  description:
    '`cupel check` as a whole process: the largest shipped DAG, then generated ones, whose time must grow linearly.',

  run({ scratch, repeats }) {
    const shipped = fs
      .readdirSync(path.join(root, 'dags'))
      .filter((name) => name.endsWith('.yaml'))
      .map((name) => path.join(root, 'dags', name));
    const [largest = ''] = shipped.sort((a, b) => fs.statSync(b).size - fs.statSync(a).size);
    const generated = SIZES.map((size) => {
      const file = path.join(scratch, `generated_${size}.yaml`);
      fs.writeFileSync(file, generateDag(size));
      return file;
    });
    return bestOf(
      repeats,
      [largest, ...generated].map((file) => () => checkFile(file)),
    );
  },
};

async function checkFile(file: string): Promise<Result> {
  const measured = await measure(process.execPath, [path.join(root, 'bin/cupel.js'), 'check', file]);
  const tasks = Number(/([\d,]+) tasks\)/.exec(measured.stdout)?.[1]?.replace(',', ''));
  const each = ((1000 * measured.seconds) / tasks).toFixed(1);
  return { ...measured, runner: path.basename(file), outcome: `${tasks} tasks, ${each} ms each` };
}

/** One source, queries that each join the one before to one far back, and a model, whose leak check walks them all. */
export function generateDag(tasks: number): string {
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
