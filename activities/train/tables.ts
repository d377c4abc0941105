import type { DuckDBValue } from '@duckdb/node-api';
import { loadDuckDB } from '../../lake/duckdb.js';
import type { Session } from '../../lake/session.js';
import { quoteName } from '../../lake/sql-text.js';
import type { TableData } from '../../lake/table.js';
import { importanceOf } from '../../ml/model.js';
import type { Training } from '../../ml/train.js';
import type { Task } from '../operator.js';
import { writeTable } from '../output/write-table.js';
import type { Rows } from './read-rows.js';

const { DuckDBDataChunkWriter, listValue } = loadDuckDB();

const METRICS = ['rmse', 'mae', 'mse', 'r2'] as const;

export async function writeTables(task: Task, training: Training, rows: Rows): Promise<TableData[]> {
  const session = await task.session();
  const { models, best, baseline, trainRows, testRows, sample } = training;

  const summary = await load(session, 'summary', models, {
    model: ['varchar', ({ model }) => model.kind],
    params: ['varchar', ({ model }) => JSON.stringify(model.params)],
    best: ['boolean', (trained) => trained === best],
    validation_score: ['double', ({ winner }) => winner.score],
    ...Object.fromEntries(METRICS.map((name) => [name, ['double', ({ scores }) => scores?.[name]]])),
    ...Object.fromEntries(METRICS.map((name) => [`baseline_${name}`, ['double', () => baseline?.[name]]])),
    train_rows: ['bigint', () => BigInt(trainRows)],
    test_rows: ['bigint', () => BigInt(testRows)],
    seconds: ['double', ({ seconds }) => seconds],
    model_sha256: ['varchar', ({ sha256 }) => sha256],
  });

  const tried = models.flatMap(({ model, trials, winner }) =>
    trials.map((trial) => ({ kind: model.kind, isWinner: trial === winner, ...trial })),
  );
  const trials = await load(session, 'trials', tried, {
    model: ['varchar', ({ kind }) => kind],
    params: ['varchar', ({ params }) => JSON.stringify(params)],
    best: ['boolean', ({ isWinner }) => isWinner],
    validation_score: ['double', ({ score }) => score],
    fold_scores: ['double[]', ({ foldScores }) => listValue(foldScores)],
  });

  const weighed = models.flatMap(({ model }) =>
    importanceOf(model).map((row) => ({ kind: model.kind, ...row })),
  );
  const importance = await load(session, 'importance', weighed, {
    model: ['varchar', ({ kind }) => kind],
    feature: ['varchar', ({ feature }) => feature],
    importance: ['double', (row) => row.importance],
    coefficient: ['double', ({ coefficient }) => coefficient],
  });

  const predicted = models.flatMap(({ model, predictions }) =>
    Array.from(sample, (position, index) => ({ kind: model.kind, position, prediction: predictions[index] })),
  );
  const predictions = await load(session, 'predictions', predicted, {
    _cupel_position: ['uinteger', ({ position }) => position],
    _cupel_model: ['varchar', ({ kind }) => kind],
    _cupel_prediction: ['double', ({ prediction }) => prediction],
  });
  const test = `
    select
      columns(c -> not regexp_matches(c, '^(_cupel_.*|_model|prediction)$', 'i')),
      _cupel_model as _model,
      _cupel_prediction as prediction
    from (${rows.lookUp(predictions)})
    order by _cupel_model, _cupel_position`;

  const tables: TableData[] = [];
  for (const [suffix, query] of Object.entries({
    '': summary,
    _trials: trials,
    _importance: importance,
    _test: test,
  })) {
    tables.push(await writeTable(task, suffix, query));
  }
  return tables;
}

type Columns<Item> = Record<string, [type: string, valueOf: (item: Item) => DuckDBValue | undefined]>;

/** Puts a row for each item into a temporary table, and gives a query for them. */
async function load<Item>(
  session: Session,
  name: string,
  items: Item[],
  columns: Columns<Item>,
): Promise<string> {
  const entries = Object.entries(columns);
  const table = `_cupel_${name}`;
  await session.run(
    `create temp table ${table} (${entries.map(([key, [type]]) => `${quoteName(key)} ${type}`).join(', ')})`,
  );
  const appender = await session.connection.createAppender(table, 'main', 'temp');
  const writer = DuckDBDataChunkWriter.forAppender(appender);
  for (const item of items) writer.appendRow(entries.map(([, [, valueOf]]) => valueOf(item) ?? null));
  writer.flush();
  appender.closeSync();
  return `select * from temp.main.${table}`;
}
