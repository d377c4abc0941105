import { EXAMPLE_TEXT } from '../../compiler/params.js';
import { localStore } from '../../lake/local-store.js';
import { openSession, type SqlValue } from '../../lake/session.js';
import type { TableData } from '../../lake/table.js';
import type { Plan, PlanTask } from '../../schemas/plan.js';
import { type Surroundings, type TaskFor, withTask } from '../engine/open-task.js';

/** Lends operators their tasks as a run would, but with empty tables, made-up values, and SQL that can reach no file. */
export interface Sandbox {
  lend<Result>(
    task: PlanTask,
    inputs: TableData[],
    use: (taskFor: TaskFor) => Promise<Result>,
  ): Promise<Result>;
  close(): void;
}

const TIME = '2000-01-01T00:00:00Z';
const NOWHERE = '\0';

export async function openSandbox({ dag, file, params }: Plan): Promise<Sandbox> {
  const values: Record<string, SqlValue> = {};
  const budget = { memory: 2 ** 28, threads: 1 };
  const session = await openSession({ ...budget, values });
  await session.run('set enable_external_access = false');
  await session.run('set errors_as_json = true');

  const ignore = (): void => undefined;
  const run = {
    id: EXAMPLE_TEXT,
    key: '',
    time: TIME,
    interval: { start: TIME, end: TIME },
    dag,
    file,
    params,
  };
  const surroundings: Surroundings = {
    // No path can hold a NUL, so an outline that touched a file would fail rather than do harm.
    home: NOWHERE,
    scratch: NOWHERE,
    store: localStore(NOWHERE),
    budget,
    log: { info: ignore, warn: ignore },
    progress: ignore,
    beginPart: ignore,
    env: new Proxy({}, { get: () => EXAMPLE_TEXT }),
    shared: { session, values },
  };
  return {
    lend: (task, inputs, use) =>
      withTask({ step: { kind: 'describe' }, task, inputs: {}, run }, inputs, surroundings, use),
    close: () => session.close(),
  };
}
