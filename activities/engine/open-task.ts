import path from 'node:path';
import { fillEscaped, fillTemplates } from '../../compiler/templates.js';
import type { Column } from '../../lake/columns.js';
import { openTable, publishedView } from '../../lake/delta-log.js';
import { requireFiles } from '../../lake/presence.js';
import { mountTables } from '../../lake/scan.js';
import { openSession, type Session, type SqlValue } from '../../lake/session.js';
import type { Store } from '../../lake/store.js';
import type { TableData } from '../../lake/table.js';
import { traitsOf } from '../../schemas/operators/index.js';
import type { StepRequest, TableRef } from '../../schemas/step.js';
import { type Task, TaskError } from '../operator.js';
import type { Item } from './items.js';
import { narrowToPartition } from './per-partition.js';
import { pathCoverFor, redactorFor } from './redact.js';
import { sqlValuesOf, valueOf } from './variables.js';

/** What the worker lends to a step. */
export interface Surroundings extends Pick<
  Task,
  'home' | 'store' | 'scratch' | 'budget' | 'log' | 'progress' | 'isDryRun'
> {
  /** Starts the task's timeout afresh. */
  beginPart(): void;
  /** By default the process's own. */
  env?: NodeJS.ProcessEnv;
  /** A session to share, with the values that it binds. By default the step opens its own. */
  shared?: { session: Session; values: Record<string, SqlValue> };
}

export interface Input extends TableData {
  ref: TableRef;
}

class MissingTable extends TaskError {}

/** The folder of the lake that holds a task's unfinished work. */
export function workFolder({ run, task }: StepRequest): string {
  return `${run.dag}/_work/${task.id}`;
}

/** `missing` is the error for a table of another DAG that is not in the lake. It is not among `inputs`. */
export async function openInputs(
  { task, inputs }: StepRequest,
  store: Store,
): Promise<{ inputs: Input[]; missing?: Error }> {
  const published = publishedView(store);
  let missing: Error | undefined;
  const opened = task.reads.map((table) =>
    openInput(store, published, table, inputs[table]).catch((error: unknown) => {
      // A task under `needs` may have written no table, which matters only if that table is asked for.
      if (error instanceof TaskError && traitsOf(task.operator).readsNeeds) return [];
      if (!(error instanceof MissingTable)) throw error;
      missing ??= error;
      return [];
    }),
  );
  return { inputs: (await Promise.all(opened)).flat(), missing };
}

async function openInput(
  store: Store,
  published: ReturnType<typeof publishedView>,
  table: string,
  ref: TableRef | undefined,
): Promise<Input> {
  if (typeof ref === 'object') {
    const columns = ref.columns.length > 0 ? (ref.columns as Column[]) : (await published(table))?.columns;
    if (!columns)
      throw new TaskError(
        `${table} has no known columns: its task did not succeed in this run or an earlier one.`,
      );
    return { table, columns, partitionBy: [], files: [], ref };
  }
  const snapshot = await (ref === undefined ? published(table) : openTable(store, table, ref));
  if (!snapshot)
    throw new MissingTable(`The table ${table} is not in the lake. Run the DAG that writes it first.`);
  await requireFiles(store, snapshot);
  return { ...snapshot, ref: snapshot.version };
}

/** The task as its operator sees it, for one item of its `for_each` or for none. A task that will not run needs no `env`. */
export type TaskFor = (item?: Item, options?: { withoutEnv?: boolean }) => Task;

export async function withTask<Result>(
  request: StepRequest,
  allInputs: TableData[],
  surroundings: Surroundings,
  use: (taskFor: TaskFor) => Promise<Result>,
): Promise<Result> {
  const { task, run } = request;
  const { store, scratch, budget, log, env, shared } = surroundings;
  const values = Object.assign(shared?.values ?? {}, sqlValuesOf(run));
  const [redact, paths] = [redactorFor(task), pathCoverFor(task)];
  let session: Promise<Session> | undefined;
  let mounted: { inputs: TableData[]; done: Promise<void> } | undefined;
  // An operator's own account of its progress is better than DuckDB's guess about one query.
  let reportsProgress = false;

  async function connect(): Promise<Session> {
    const onProgress = (share: number): unknown =>
      reportsProgress || surroundings.progress({ done: share, total: 1 });
    return openSession({ ...budget, scratch: path.join(scratch, 'spill'), values, onProgress });
  }

  const taskFor: TaskFor = (item, { withoutEnv } = {}) => {
    // A long list must not be copied for each of its own items.
    const written =
      item === undefined ? task.definition : { ...task.definition, for_each: task.definition.for_each && [] };
    const definition = fillTemplates(written, (name) =>
      withoutEnv && name.startsWith('env.') ? undefined : valueOf(name, run, item, env),
    );
    const { per } = definition;
    const inputs =
      per === undefined || item === undefined ? allInputs : narrowToPartition(allInputs, per, item);
    return {
      store,
      scratch,
      stepId: scratch,
      budget,
      log,
      id: task.id,
      table: `${run.dag}.${task.id}`,
      spec: definition[task.operator],
      specWith: (escape) =>
        fillEscaped(task.definition[task.operator], (name) => valueOf(name, run, item, env), escape),
      definition,
      redact,
      paths,
      folder: path.dirname(run.file),
      pins: task.pins,
      home: surroundings.home,
      isDryRun: surroundings.isDryRun,
      overview: run.overview,
      runTime: run.time,
      force: task.forced === true,
      checkpoints: `${workFolder(request)}/checkpoints`,
      inputs,
      async session(needed = inputs) {
        // A step takes its items in turn, so they can share one session.
        values.item = item ?? null;
        const opened = shared?.session ?? (await (session ??= connect()));
        if (mounted?.inputs !== needed)
          mounted = { inputs: needed, done: mountTables(opened, store, run.dag, needed) };
        await mounted.done;
        return opened;
      },
      progress(progress) {
        reportsProgress = true;
        surroundings.progress(progress);
      },
      input(name) {
        const spellings = [name, `${run.dag}.${name}`].map((each) => each.toLowerCase());
        const found = inputs.find(({ table }) => spellings.includes(table.toLowerCase()));
        if (!found)
          throw new TaskError(`${name} is not among the tables of the tasks that ${task.id} needs.`);
        return found;
      },
    };
  };

  try {
    return await use(taskFor);
  } finally {
    (await session?.catch(() => undefined))?.close();
  }
}
