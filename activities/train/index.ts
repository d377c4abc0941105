import { columnsOf } from '../../lake/columns.js';
import { quoteTable } from '../../lake/sql-text.js';
import { countRows } from '../../lake/table.js';
import { searchesOf } from '../../ml/grid.js';
import { problemOf } from '../../ml/train.js';
import type { TrainSpec } from '../../schemas/operators/train.js';
import { type Operator, TaskError } from '../operator.js';
import { tidyCheckpoints } from './checkpoints.js';
import { selectColumns } from './columns.js';
import { partsOf, type TrainPart } from './parts.js';
import { countFolds, setupOf } from './setup.js';
import { emptyTables } from './tables.js';
import type { PartFacts } from './work.js';

export const train: Operator<TrainSpec, TrainPart, PartFacts> = {
  split(task, _, tablesKey) {
    const setup = setupOf(task);
    const rows = countRows(task.input(task.spec.from)) * (task.spec.sample ?? 1);
    return Promise.resolve(partsOf(setup.searches, countFolds(setup), rows, tablesKey));
  },

  async work(task, part, earlier = []) {
    // Arrow is slow to load, and neither a check nor a cached task needs it.
    const { doPart } = await import('./work.js');
    return doPart(task, part, earlier);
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
