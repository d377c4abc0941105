import { loadDuckDB } from '../../lake/duckdb.js';
import type { Session } from '../../lake/session.js';
import { quoteText } from '../../lake/sql-text.js';
import type { TableData } from '../../lake/table.js';
import { METRICS } from '../../ml/metrics.js';
import { importanceOf } from '../../ml/model.js';
import { problemOf, type Training } from '../../ml/train.js';
import type { TrainSpec } from '../../schemas/operators/train.js';
import type { Task } from '../operator.js';
import { writeTable } from '../output/write-table.js';
import type { Selection, Signature } from './columns.js';
import { numberRows } from './number-rows.js';
import { loadRows } from './temp-table.js';

const { listValue } = loadDuckDB();

const PREDICTION_TYPES = { regression: 'double', classification: 'integer', clustering: 'integer' };

/** `sample` has the numbers of the table's rows whose predictions were kept. */
export async function writeTables(
  task: Task<TrainSpec>,
  selection: Selection,
  training: Training,
  sample: Float64Array,
): Promise<TableData[]> {
  const numbered = await numberRows(task.store, task.input(task.spec.from));
  const tables: TableData[] = [];
  for (const [suffix, query] of await queriesOf(
    await task.session(),
    selection,
    training,
    numbered,
    sample,
  )) {
    tables.push(await writeTable(task, suffix, query));
  }
  return tables;
}

/** The same tables, as no model at all would fill them. */
export async function emptyTables(task: Task, selection: Selection, input: TableData): Promise<TableData[]> {
  const [session, numbered] = [await task.session(), await numberRows(task.store, { ...input, files: [] })];
  const nothing = { models: [], trainRows: 0, testRows: 0 };
  const tables: TableData[] = [];
  for (const [suffix, query] of await queriesOf(session, selection, nothing, numbered, new Float64Array()))
    tables.push(await writeTable(task, suffix, query));
  const { target, classType, features } = selection;
  const marked = tables[0]?.columns[0];
  if (marked)
    marked.metadata['cupel.model'] = JSON.stringify({ target, classType, features } satisfies Signature);
  return tables;
}

async function queriesOf(
  session: Session,
  selection: Selection,
  { models, best, baseline, trainRows, testRows }: Omit<Training, 'best'> & Partial<Training>,
  numbered: string,
  sample: Float64Array,
): Promise<[suffix: string, query: string][]> {
  const problem = problemOf(selection);
  const metrics = METRICS[problem];

  const summary = await loadRows(session, 'summary', models, {
    model: ['varchar', ({ model }) => model.kind],
    params: ['varchar', ({ model }) => JSON.stringify(model.params)],
    best: ['boolean', (trained) => trained === best],
    validation_score: ['double', ({ winner }) => winner.score],
    ...Object.fromEntries(metrics.map((name) => [name, ['double', ({ scores }) => scores?.[name]]])),
    ...Object.fromEntries(metrics.map((name) => [`baseline_${name}`, ['double', () => baseline?.[name]]])),
    train_rows: ['bigint', () => BigInt(trainRows)],
    test_rows: ['bigint', () => BigInt(testRows)],
    seconds: ['double', ({ seconds }) => seconds],
    model_sha256: ['varchar', ({ sha256 }) => sha256],
  });

  const tried = models.flatMap(({ model, trials, winner }) =>
    trials.map((trial) => ({ kind: model.kind, isWinner: trial === winner, ...trial })),
  );
  const trials = await loadRows(session, 'trials', tried, {
    model: ['varchar', ({ kind }) => kind],
    params: ['varchar', ({ params }) => JSON.stringify(params)],
    best: ['boolean', ({ isWinner }) => isWinner],
    validation_score: ['double', ({ score }) => score],
    fold_scores: ['double[]', ({ foldScores }) => listValue(foldScores)],
  });

  const weighed = models.flatMap(({ model }) =>
    importanceOf(model).map((row) => ({ kind: model.kind, ...row })),
  );
  const importance = await loadRows(session, 'importance', weighed, {
    model: ['varchar', ({ kind }) => kind],
    feature: ['varchar', ({ feature }) => feature],
    importance: ['double', (row) => row.importance],
    coefficient: ['double', ({ coefficient }) => coefficient],
  });

  const classes = best?.model.classes ?? [];
  const predicted = models.flatMap((trained) => Array.from(sample, (_, index) => ({ trained, index })));
  const predictions = await loadRows(session, 'predictions', predicted, {
    _cupel_row: ['bigint', ({ index }) => BigInt(sample[index]!)],
    _cupel_model: ['varchar', ({ trained }) => trained.model.kind],
    _cupel_prediction: [PREDICTION_TYPES[problem], ({ trained, index }) => trained.predictions[index]],
    _cupel_probabilities: [
      'double[]',
      ({ trained: { probabilities }, index }) =>
        probabilities &&
        listValue([...probabilities.subarray(index * classes.length, (index + 1) * classes.length)]),
    ],
  });
  const names = `[${classes.map(quoteText).join(', ')}]::varchar[]`;
  const added = Object.entries({
    _model: '_cupel_model',
    prediction: '_cupel_prediction',
    ...(selection.classType && {
      prediction: `(${names})[_cupel_prediction + 1]::${selection.classType}`,
      probabilities: `map(${names}, _cupel_probabilities)`,
    }),
  });
  const test = `
    select
      columns(c -> not regexp_matches(c, '^(_cupel_.*|${added.map(([name]) => name).join('|')})$', 'i')),
      ${added.map(([name, sql]) => `${sql} as ${name}`).join(', ')}
    from (${numbered}) join (${predictions}) using (_cupel_row)
    order by _cupel_model, _cupel_row`;

  return Object.entries({ '': summary, _trials: trials, _importance: importance, _test: test });
}
