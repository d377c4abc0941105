import type { ModelKind } from '../../ml/model.js';
import { fitAhead, type Progress, train, type TrainOptions, validateAhead } from '../../ml/train.js';
import type { TrainSpec } from '../../schemas/operators/train.js';
import { type FinishedPart, type Piece, type Task } from '../operator.js';
import { threadsFor } from './budget.js';
import { checkpointsOf } from './checkpoints.js';
import { modelKey } from './models.js';
import { cautionsOf, describeTraining } from './notes.js';
import type { TrainPart } from './parts.js';
import { openRows, shareRows } from './prepared-rows.js';
import type { TrainFacts } from './published.js';
import { recordModels } from './records.js';
import { setupOf } from './setup.js';
import { writeTables } from './tables.js';

export interface PartFacts extends Partial<TrainFacts> {
  rowsKey?: string;
  /** The last part finds the work of the others among the checkpoints. These tell it from that of an earlier run. */
  newTrees?: number;
  fitted?: ModelKind;
}

export async function doPart(
  task: Task<TrainSpec>,
  part: TrainPart,
  earlier: FinishedPart<TrainPart, PartFacts>[],
): Promise<Piece<PartFacts>> {
  const setup = setupOf(task);
  if (part.does === 'prepare') return { tables: [], facts: { rowsKey: await shareRows(task, setup) } };

  const { selection, seed } = setup;
  const searches = setup.searches.filter(({ kind }) => part.does === 'score' || kind === part.kind);
  const { load, notes, ...rows } = await openRows(task, setup, earlier[0]?.piece.facts?.rowsKey);
  let trees: Progress = { done: 0, total: 0, restored: 0 };
  const options: TrainOptions = {
    ...rows,
    target: selection.target,
    classType: selection.classType,
    seed,
    threads: threadsFor(task, load, searches),
    checkpoints: checkpointsOf(task),
    async saveModel(sha256, bytes) {
      const key = modelKey(task.table, sha256);
      await task.store.write(key, bytes);
      task.log.info(`Saved the model ${task.store.locate(key)}`);
    },
    onSearch: (kind) => task.progress({ done: 0, total: 0, stage: `training ${kind}` }),
    onProgress(progress) {
      trees = progress;
      task.progress({ done: progress.done, total: progress.total, unit: 'trees', stage: 'training' });
    },
  };

  if (part.does !== 'score') {
    const hasFitted = await (part.does === 'fit'
      ? fitAhead(searches[0]!, part.hand, options)
      : validateAhead(searches[0]!, part.fold, options));
    return {
      tables: [],
      facts: { newTrees: trees.done - trees.restored, fitted: hasFitted ? part.kind : undefined },
    };
  }

  const training = await train(searches, options);
  for (const { newTrees = 0, fitted } of earlier.map(({ piece }) => piece.facts ?? {})) {
    trees.restored = Math.max(0, trees.restored - newTrees);
    for (const trained of training.models) trained.isReused &&= trained.model.kind !== fitted;
  }
  const origins = `${trees.restored} of ${trees.done} trees taken from checkpoints`;
  if (trees.done > 0) task.log.info(origins);
  const tables = await writeTables(task, selection, training, rows.prepared.sample);
  return {
    tables,
    facts: await recordModels(task, tables[0]!),
    notes: [
      ...notes,
      ...(trees.restored > 0 ? [origins] : []),
      ...cautionsOf(training),
      ...describeTraining(training),
    ],
  };
}
