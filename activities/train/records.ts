import { scanTable } from '../../lake/scan.js';
import type { TableData } from '../../lake/table.js';
import { modelToBytes } from '../../ml/model.js';
import type { ModelRecord } from '../../ml/record.js';
import type { TrainSpec } from '../../schemas/operators/train.js';
import type { Task } from '../operator.js';
import { modelKey } from './models.js';
import { readModel, type TrainFacts } from './published.js';

interface SummaryRow extends Record<string, unknown> {
  model: string;
  best: boolean;
  train_rows: number;
  test_rows: number;
  model_sha256: string;
}

/** Writes into each saved model what `summary`, the task's own table, says of it. */
export async function recordModels(task: Task<TrainSpec>, summary: TableData): Promise<TrainFacts> {
  const { store, table } = task;
  const input = task.input(task.spec.from);
  const scoreNames = summary.columns
    .filter(({ name, type }) => type === 'double' && name !== 'seconds')
    .map(({ name }) => name);
  const models: TrainFacts['models'] = [];
  for (const row of await (await task.session()).rows<SummaryRow>(await scanTable(store, summary))) {
    const record: ModelRecord = {
      sha256: row.model_sha256,
      task: table,
      trainedAt: task.runTime,
      data: { table: input.table, version: input.version! },
      trainRows: row.train_rows,
      testRows: row.test_rows,
      scores: Object.fromEntries(
        scoreNames.flatMap((name) => (Number.isFinite(row[name]) ? [[name, row[name] as number]] : [])),
      ),
    };
    await store.write(modelKey(table, record.sha256), modelToBytes(await readModel(store, table, record)));
    models.push({ kind: row.model, best: row.best, record });
  }
  return { models };
}
