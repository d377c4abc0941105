import { hasCode } from '../../lake/errors.js';
import type { Checkpoints } from '../../ml/checkpoints.js';
import type { Validation } from '../../ml/split.js';
import { type Progress, train as trainModels } from '../../ml/train.js';
import type { TrainSpec } from '../../schemas/operators/train.js';
import type { Operator, Task } from '../operator.js';
import { plural } from '../wording.js';
import { selectColumns } from './columns.js';
import { modelKey } from './models.js';
import { describeTraining } from './notes.js';
import type { TrainFacts } from './published.js';
import { readRows } from './read-rows.js';
import { recordModels } from './records.js';
import { writeTables } from './tables.js';

const DEFAULT_SEED = 42;
/** The most test rows that `T_test` keeps for each model. Scores are always over all of them. */
const TEST_SAMPLE_ROWS = 200_000;

export const train: Operator<TrainSpec, null, TrainFacts> = {
  async work(task) {
    const { spec, store, log } = task;
    const selection = selectColumns(spec, task.input(spec.from).columns);
    const rows = await readRows(task, selection);
    const notes =
      rows.withoutTarget > 0
        ? [`${plural(rows.withoutTarget, 'row')} with no ${selection.target} left out`]
        : [];

    let trees: Progress | undefined;
    const training = await trainModels(rows.data, {
      target: selection.target,
      models: spec.models,
      test: selection.test,
      validate: spec.validate as Validation | undefined,
      seed: spec.seed ?? DEFAULT_SEED,
      threads: task.budget.threads,
      sampleRows: TEST_SAMPLE_ROWS,
      checkpoints: checkpointsOf(task),
      async saveModel(sha256, bytes) {
        const key = modelKey(task.table, sha256);
        await store.write(key, bytes);
        log.info(`Saved the model ${store.locate(key)}`);
      },
      onProgress(progress) {
        trees = progress;
        task.progress({ done: progress.done, total: progress.total, unit: 'trees', stage: 'training' });
      },
    });

    if (trees) {
      const origins = `${trees.restored} of ${trees.done} trees taken from checkpoints`;
      if (trees.restored > 0) notes.push(origins);
      log.info(origins);
    }
    const tables = await writeTables(task, training, rows);
    return {
      tables,
      facts: await recordModels(task, tables[0]!),
      notes: [...notes, ...describeTraining(training)],
    };
  },

  tidy: (task) => task.store.remove(treesFolder(task)),
};

function treesFolder(task: Task): string {
  return `${task.checkpoints}/trees`;
}

function checkpointsOf(task: Task): Checkpoints {
  return {
    load: (key) => task.store.read(`${treesFolder(task)}/${key}`),
    save: (key, bytes) =>
      task.store.write(`${treesFolder(task)}/${key}`, bytes).catch((error: unknown) => {
        // Another run of this task has finished, and tidied the folder away in mid-write.
        if (!hasCode(error, 'ENOENT')) throw error;
      }),
  };
}
