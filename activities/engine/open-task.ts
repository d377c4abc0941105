import path from 'node:path';
import { fillTemplates } from '../../compiler/templates.js';
import { openPublished, openTable, type Snapshot } from '../../lake/delta-log.js';
import { mountTables } from '../../lake/scan.js';
import { openSession, type Session } from '../../lake/session.js';
import type { Store } from '../../lake/store.js';
import type { StepRequest } from '../../schemas/step.js';
import { type Task, TaskError } from '../operator.js';
import { sqlValuesOf, valueOf } from './variables.js';

/** What the worker lends to a step. */
export type Surroundings = Pick<Task, 'store' | 'scratch' | 'budget' | 'log' | 'progress'>;

/** The folder of the lake that holds a task's unfinished work. */
export function workFolder({ run, task }: StepRequest): string {
  return `${run.dag}/_work/${task.id}`;
}

export async function openInputs({ task, inputs }: StepRequest, store: Store): Promise<Snapshot[]> {
  return Promise.all(
    task.reads.map(async (table) => {
      const version = inputs[table];
      const snapshot = await (version === undefined
        ? openPublished(store, table)
        : openTable(store, table, version));
      if (!snapshot)
        throw new TaskError(`The table ${table} is not in the lake. Run the DAG that writes it first.`);
      return snapshot;
    }),
  );
}

/** Lends `use` the task as its operator sees it. */
export async function withTask<Result>(
  request: StepRequest,
  inputs: Snapshot[],
  surroundings: Surroundings,
  use: (task: Task) => Promise<Result>,
): Promise<Result> {
  const { task, run } = request;
  const { store, scratch, budget } = surroundings;
  const definition = fillTemplates(task.definition, (name) => valueOf(name, run));
  let session: Promise<Session> | undefined;
  // An operator's own account of its progress is better than DuckDB's guess about one query.
  let reportsProgress = false;

  async function connect(): Promise<Session> {
    const opened = await openSession({
      ...budget,
      scratch: path.join(scratch, 'spill'),
      values: sqlValuesOf(run),
      onProgress: (share) => reportsProgress || surroundings.progress({ done: share, total: 1 }),
    });
    await mountTables(opened, store, run.dag, inputs);
    return opened;
  }

  try {
    return await use({
      ...surroundings,
      id: task.id,
      table: `${run.dag}.${task.id}`,
      spec: definition[task.operator],
      definition,
      folder: path.dirname(run.file),
      runTime: run.time,
      force: run.force,
      checkpoints: `${workFolder(request)}/checkpoints`,
      session: () => (session ??= connect()),
      progress(progress) {
        reportsProgress = true;
        surroundings.progress(progress);
      },
      input(name) {
        const spellings = [name, `${run.dag}.${name}`].map((each) => each.toLowerCase());
        const found = inputs.find(({ table }) => spellings.includes(table.toLowerCase()));
        if (!found) throw new TaskError(`${task.id} does not read ${name}.`);
        return found;
      },
    });
  } finally {
    (await session?.catch(() => undefined))?.close();
  }
}
