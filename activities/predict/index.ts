import { type Column, visibleType } from '../../lake/columns.js';
import { digest } from '../../lake/digest.js';
import { scanTable } from '../../lake/scan.js';
import { quoteName, quoteText } from '../../lake/sql-text.js';
import { contentDigest } from '../../lake/table.js';
import type { Feature } from '../../ml/dataset.js';
import type { Model } from '../../ml/model.js';
import type { ModelRecord } from '../../ml/record.js';
import type { PredictSpec } from '../../schemas/operators/predict.js';
import { suggest } from '../../schemas/suggest.js';
import { NO_TABLES, type Operator, type Piece, type Task, TaskError } from '../operator.js';
import { writeRows } from '../output/write-rows.js';
import { featureType, type Signature } from '../train/columns.js';
import { findRecord, readModel } from '../train/published.js';
import { withModelFunction } from './model-function.js';

const OUTPUT = '_cupel_output';
const TYPE_NAMES = { number: 'a number', boolean: 'a boolean', text: 'text' };

export const predict: Operator<PredictSpec> = {
  async split(task, _, tablesKey) {
    const { quality, partition_by: partitionBy, replace_where: condition } = task.definition;
    // Of the model's table only the model counts, unless the task has SQL of its own, which may read anything.
    const hasSql = [quality, partitionBy, condition].some(Boolean);
    const tables = hasSql ? tablesKey : contentDigest(task.input(task.spec.from));
    const key = digest(tables, (await chooseModel(task)).sha256);
    return [{ name: task.id, key, input: null }];
  },

  async work(task) {
    const { from, model } = task.spec;
    const record = await chooseModel(task);
    const fitted = await readModel(task.store, task.input(model).table, record);
    const features = fitted.features.map((feature) =>
      findFeature(task.spec, task.input(from).columns, feature),
    );
    const piece = await withModelFunction(await task.session(), fitted, features, (call) =>
      writePredictions(task, fitted, call),
    );
    return { ...piece, notes: [`by the ${fitted.kind} model ${record.sha256.slice(0, 12)} of ${model}`] };
  },

  async outline(task) {
    const { from, model, version } = task.spec;
    const trained = task.input(model);
    const promised = trained.columns[0]?.metadata['cupel.model'];
    if (trained.version === undefined && !promised)
      throw new TaskError(`${model} is not a train task.`, { about: model });
    if (trained.version === undefined && version !== undefined) return NO_TABLES;
    const signature = promised
      ? (JSON.parse(promised) as Signature)
      : await readModel(task.store, trained.table, await chooseModel(task));
    for (const feature of signature.features) findFeature(task.spec, task.input(from).columns, feature);
    return writePredictions(
      task,
      { ...signature, classes: signature.classType && [''] },
      signature.classType ? '[]::double[]' : 'null::double',
    );
  },
};

function chooseModel(task: Task<PredictSpec>): Promise<ModelRecord> {
  const trained = task.input(task.spec.model);
  const { model, kind, version = trained.version } = task.spec;
  if (version === undefined)
    throw new TaskError(`${model} trained no model in this run. Give a version to use an earlier one.`);
  return findRecord(task.store, trained.table, { kind, version }, model);
}

type Outputs = Pick<Model, 'target' | 'classes' | 'classType'>;

/** `call` is the SQL that applies the model to a row. */
async function writePredictions(task: Task<PredictSpec>, model: Outputs, call: string): Promise<Piece> {
  const input = task.input(task.spec.from);
  const added = Object.entries(outputsOf(model));
  const kept = input.columns.filter(({ name }) => !added.some(([own]) => own === name.toLowerCase()));
  const selected = [
    ...kept.map(({ name }) => quoteName(name)),
    ...added.map(([name, sql]) => `${sql} as ${name}`),
  ];
  const scan = await scanTable(task.store, input);
  return writeRows(
    task,
    `select ${selected.join(', ')} from (select *, ${call} as ${OUTPUT} from (${scan}))`,
  );
}

function findFeature({ model, from }: PredictSpec, columns: Column[], { name, type }: Feature): string {
  const found = columns.find((column) => column.name.toLowerCase() === name.toLowerCase());
  if (!found) {
    const names = columns.map((column) => column.name);
    throw new TaskError(`${model} needs the feature ${name}, which ${from} lacks.${suggest(name, names)}`, {
      about: from,
    });
  }
  if (featureType(found) !== type) {
    throw new TaskError(
      `The feature ${name} is ${visibleType(found)} in ${from}, but ${model} learnt it as ${TYPE_NAMES[type]}. Cast it in SQL.`,
      { about: from },
    );
  }
  return found.name;
}

/** SQL for each added column. */
function outputsOf({ target, classes, classType }: Outputs): Record<string, string> {
  if (!classes) return { prediction: target === undefined ? `${OUTPUT}::integer` : OUTPUT };
  const names = `[${classes.map(quoteText).join(', ')}]`;
  return {
    prediction: `${names}[list_position(${OUTPUT}, list_max(${OUTPUT}))]::${classType === 'boolean' ? 'boolean' : 'varchar'}`,
    probabilities: `map(${names}, ${OUTPUT})`,
  };
}
