import { type Column, visibleType } from '../../lake/columns.js';
import { digest } from '../../lake/digest.js';
import { scanTable } from '../../lake/scan.js';
import { quoteName, quoteText } from '../../lake/sql-text.js';
import { contentDigest, type TableData } from '../../lake/table.js';
import type { Feature } from '../../ml/dataset.js';
import type { Model } from '../../ml/model.js';
import type { ModelRecord } from '../../ml/record.js';
import type { PredictSpec } from '../../schemas/operators/predict.js';
import { suggest } from '../../schemas/suggest.js';
import { type Operator, type Piece, type Task, TaskError } from '../operator.js';
import { writeRows } from '../output/write-rows.js';
import { featureType } from '../train/columns.js';
import { findRecord, readModel } from '../train/published.js';
import { withModelFunction } from './model-function.js';

const OUTPUT = '_cupel_output';
const TYPE_NAMES = { number: 'a number', boolean: 'a boolean', text: 'text' };

export const predict: Operator<PredictSpec> = {
  async split(task) {
    const key = digest(contentDigest(task.input(task.spec.from)), (await chooseModel(task)).sha256);
    return [{ name: task.id, key, input: null }];
  },

  async work(task) {
    const { from, model } = task.spec;
    if (task.input(model).version === undefined && task.spec.version === undefined)
      throw new TaskError(`${model} trained no model in this run. Give a version to use an earlier one.`);
    return writePredictions(task, task.input(from));
  },

  empty: (task) => writePredictions(task, { ...task.input(task.spec.from), files: [] }),
};

function chooseModel(task: Task<PredictSpec>): Promise<ModelRecord> {
  const trained = task.input(task.spec.model);
  const { model, kind, version = trained.version } = task.spec;
  return findRecord(task.store, trained.table, { kind, version }, model);
}

async function writePredictions(task: Task<PredictSpec>, input: TableData): Promise<Piece> {
  const { spec, store } = task;
  const record = await chooseModel(task);
  const model = await readModel(store, task.input(spec.model).table, record);
  const features = model.features.map((feature) => findFeature(spec, input.columns, feature));
  const added = Object.entries(outputsOf(model));
  const kept = input.columns.filter(({ name }) => !added.some(([own]) => own === name.toLowerCase()));
  const selected = [
    ...kept.map(({ name }) => quoteName(name)),
    ...added.map(([name, sql]) => `${sql} as ${name}`),
  ];
  const scan = await scanTable(store, input);
  const piece = await withModelFunction(await task.session(), model, features, (call) =>
    writeRows(task, `select ${selected.join(', ')} from (select *, ${call} as ${OUTPUT} from (${scan}))`),
  );
  return { ...piece, notes: [`by the ${model.kind} model ${record.sha256.slice(0, 12)} of ${spec.model}`] };
}

function findFeature({ model, from }: PredictSpec, columns: Column[], { name, type }: Feature): string {
  const found = columns.find((column) => column.name.toLowerCase() === name.toLowerCase());
  if (!found) {
    const names = columns.map((column) => column.name);
    throw new TaskError(`${model} needs the feature ${name}, which ${from} lacks.${suggest(name, names)}`);
  }
  if (featureType(found) !== type) {
    throw new TaskError(
      `The feature ${name} is ${visibleType(found)} in ${from}, but ${model} learnt it as ${TYPE_NAMES[type]}. Cast it in SQL.`,
    );
  }
  return found.name;
}

/** SQL for each added column. */
function outputsOf({ target, classes, classType }: Model): Record<string, string> {
  if (!classes) return { prediction: target === undefined ? `${OUTPUT}::integer` : OUTPUT };
  const names = `[${classes.map(quoteText).join(', ')}]`;
  return {
    prediction: `${names}[list_position(${OUTPUT}, list_max(${OUTPUT}))]::${classType === 'boolean' ? 'boolean' : 'varchar'}`,
    probabilities: `map(${names}, ${OUTPUT})`,
  };
}
