// Finds the models of a train task's table from its commits alone, so that no Parquet reader is needed.
import { openTable } from '../../lake/delta-log.js';
import { readRecord, type Store } from '../../lake/store.js';
import { sha256 } from '../../ml/container.js';
import { ModelError } from '../../ml/errors.js';
import { type Model, modelFromBytes, modelToBytes } from '../../ml/model.js';
import type { ModelChoice, ModelRecord } from '../../ml/record.js';
import { manifestKey, receiptOf } from '../engine/receipt.js';
import type { FinishedPart } from '../operator.js';
import { modelKey } from './models.js';

/** Versions that arrive at the same model share its file, so each commit keeps its own records. */
export interface TrainFacts {
  models: { kind: string; best: boolean; record: ModelRecord }[];
}

/** `name` is what errors call the table. */
export async function findRecord(
  store: Store,
  table: string,
  { kind, version }: ModelChoice,
  name = table,
): Promise<ModelRecord> {
  const snapshot = await openTable(store, table, version);
  if (!snapshot) {
    const latest = await openTable(store, table);
    throw new ModelError(
      latest
        ? `${name} has no version ${version}. Its latest is ${latest.version}.`
        : `${name} holds no model: no train task has written it.`,
    );
  }
  const place = `Version ${snapshot.version} of ${name}`;
  const receipt = receiptOf(snapshot);
  const parts = receipt
    ? await readRecord<FinishedPart<unknown, Partial<TrainFacts>>[]>(
        store,
        manifestKey(table, receipt.manifest),
      )
    : [];
  if (!parts) throw new ModelError(`${place} was vacuumed, or its files were removed.`);
  const models = parts.flatMap(({ piece }) => piece.facts?.models ?? []);
  if (models.length === 0) throw new ModelError(`${place} holds no model: a train task did not write it.`);
  const found = models.find((model) => (kind === undefined ? model.best : model.kind === kind));
  if (found) return found.record;
  throw new ModelError(
    `${place} has no ${kind} model. It has ${models.map((each) => each.kind).join(', ')}.`,
  );
}

export async function readModel(store: Store, table: string, record: ModelRecord): Promise<Model> {
  const key = modelKey(table, record.sha256);
  const fault = (cause: string): ModelError =>
    new ModelError(`${store.locate(key)}: ${cause}. Run ${record.task} with --force to train it again.`);
  const bytes = await store.read(key);
  if (!bytes) throw fault('The model file was vacuumed or removed');
  let model: Model;
  try {
    model = { ...modelFromBytes(bytes), record: undefined };
  } catch (error) {
    throw error instanceof ModelError ? fault(error.message) : error;
  }
  if (sha256(modelToBytes(model)).toString('hex') !== record.sha256)
    throw fault('The file holds another model than its name says');
  return { ...model, record };
}
