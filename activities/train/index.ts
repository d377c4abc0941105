import { columnsOf } from '../../lake/columns.js';
import { quoteTable } from '../../lake/sql-text.js';
import { searchesOf } from '../../ml/grid.js';
import type { Validation } from '../../ml/split.js';
import { problemOf, type Progress, train as trainModels } from '../../ml/train.js';
import { DEFAULT_SEED, type TrainSpec } from '../../schemas/operators/train.js';
import { type Operator, TaskError } from '../operator.js';
import { plural } from '../wording.js';
import { threadsFor } from './budget.js';
import { checkpointsOf, tidyCheckpoints } from './checkpoints.js';
import { selectColumns } from './columns.js';
import { modelKey } from './models.js';
import { describeTraining, warnOfNumericText } from './notes.js';
import type { TrainFacts } from './published.js';
import { recordModels } from './records.js';
import { emptyTables, writeTables } from './tables.js';

/** The most test rows that `T_test` keeps for each model. Scores are always over all of them. */
const TEST_SAMPLE_ROWS = 200_000;

export const train: Operator<TrainSpec, null, TrainFacts> = {
  async work(task) {
    const { spec, store, log } = task;
    const selection = selectColumns(spec, task.input(spec.from).columns);
    const searches = searchesOf(spec.models, problemOf(selection), selection.features.length);
    // Arrow is slow to load, and neither a check nor a cached task needs it.
    const { stageRows } = await import('./read-rows.js');
    const rows = await stageRows(task, selection);
    const threads = threadsFor(task, rows.load, searches);
    const data = await rows.read();
    const warnings = warnOfNumericText(data, selection.target);
    warnings.forEach(log.warn);
    const notes =
      rows.withoutTarget > 0
        ? [`${plural(rows.withoutTarget, 'row')} with no ${selection.target} left out`]
        : [];

    let trees: Progress | undefined;
    const training = await trainModels(data, {
      target: selection.target,
      classType: selection.classType,
      models: spec.models,
      test: selection.test,
      validate: spec.validate as Validation | undefined,
      sample: spec.sample,
      seed: spec.seed ?? DEFAULT_SEED,
      threads,
      scratch: task.scratch,
      sampleRows: TEST_SAMPLE_ROWS,
      checkpoints: checkpointsOf(task),
      async saveModel(sha256, bytes) {
        const key = modelKey(task.table, sha256);
        await store.write(key, bytes);
        log.info(`Saved the model ${store.locate(key)}`);
      },
      onSearch: (kind) => task.progress({ done: 0, total: 0, stage: `training ${kind}` }),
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
    const tables = await writeTables(task, selection, training, rows);
    return {
      tables,
      facts: await recordModels(task, tables[0]!),
      notes: [...warnings, ...notes, ...describeTraining(training)],
    };
  },

  async outline(task) {
    const input = task.input(task.spec.from);
    const selection = selectColumns(task.spec, input.columns);
    for (const [kind, grid] of Object.entries(task.spec.models ?? {})) {
      try {
        searchesOf({ [kind]: grid }, problemOf(selection), selection.features.length);
      } catch (error) {
        throw new TaskError((error as Error).message, { about: kind });
      }
    }
    if (selection.splitKey)
      await columnsOf(await task.session(), `select ${selection.splitKey} from ${quoteTable(input.table)}`);
    return { tables: await emptyTables(task, selection, input) };
  },

  tidy: tidyCheckpoints,
};
