import path from 'node:path';
import { expect } from 'vitest';
import { openPublished } from '#dist/lake/delta-log.js';
import { scanTable } from '#dist/lake/scan.js';
import { openSession } from '#dist/lake/session.js';
import { engine } from '../support/engine.js';

/** `ml.m` learns that y is `slope` times x, best by its linear model. `more` goes on with the `ml` section. */
export const dag = (more = '', models = 'linear: {}') => `
dag: d
params: { slope: { type: number, default: 2 }, note: { type: string, default: '' } }
gold:
  points:
    sql: select range::double as x, ['a', 'b'][range % 2 + 1] as town, $slope * x as y, $note as note from range(50)
ml:
  m:
    train:
      from: gold.points
      target: y
      features: [x, town]
      validate: { share: 0.2 }
      models: { ${models} }
${more}`;

export const TWO_KINDS = 'linear: {}, decision_tree: { max_depth: 2 }';

export function lakeOf(text: string) {
  const lake = engine({ 'dag.yaml': text });

  /** Rows as plain objects. `$` stands for the table. */
  async function query(table: string, sql = 'from $') {
    const session = await openSession();
    const scan = await scanTable(lake.store, await openPublished(lake.store, table));
    return session.rows(sql.replaceAll('$', () => `(${scan})`)).finally(() => session.close());
  }

  async function succeed(input = {}) {
    const result = await lake.run(input);
    expect(Object.values(result.tasks).flatMap((task) => task.error ?? [])).toEqual([]);
    return result.tasks;
  }

  return { ...lake, query, succeed, table: path.join(lake.folder, '.cupel/lake/d/ml/m') };
}

export async function trained(more?: string, models?: string) {
  const lake = lakeOf(dag(more, models));
  return { ...lake, tasks: await lake.succeed() };
}
