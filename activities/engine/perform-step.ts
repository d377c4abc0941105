// Takes any operator through one step: decides what is already done, does the rest, and publishes.
import { digest } from '../../lake/digest.js';
import { takeLeases } from '../../lake/leases.js';
import { readRecord, writeRecord } from '../../lake/store.js';
import {
  dagsOf,
  type Outcome,
  type StepRequest,
  type StepResult,
  type TableRefs,
} from '../../schemas/step.js';
import { type FinishedPart, NO_TABLES, TaskError } from '../operator.js';
import { type AnyOperator, registry } from '../registry.js';
import { plural } from '../wording.js';
import { holds } from './conditions.js';
import {
  MissingTable,
  openInputs,
  type Surroundings,
  type TaskFor,
  withTask,
  workFolder,
} from './open-task.js';
import { dropPieces, finishPart, type ItemPart, mustRedo, splitTask, type Work } from './parts.js';
import { publish, unite } from './publish.js';
import { hasVersions, type LastTime, readLastTime } from './receipt.js';
import { valueOf } from './variables.js';

/** What a `start` step leaves for the steps that follow it. */
interface PartList {
  parts: ItemPart[];
  /** Positions in `parts`. */
  toDo: number[];
  inputs: TableRefs;
}

/** What a task did in one run. It is why a reset or a retry repeats no side effect. */
interface Done {
  fingerprint: string;
  outcome: Outcome;
}

const MAX_ERRANDS = 1000;
const MOST_PARTS_NAMED = 20;

export async function performStep(given: StepRequest, surroundings: Surroundings): Promise<StepResult> {
  const { step, task } = given;
  const { store } = surroundings;
  await takeLeases(store, dagsOf(given.run, [task]), { kind: 'run', id: given.run.id, time: given.run.time });
  const list = 'list' in step ? await readRecord<PartList>(store, listKey(given, step.list)) : undefined;
  // Other DAGs' tables were pinned by the first step.
  const request = { ...given, inputs: list?.inputs ?? given.inputs };
  const operator = await registry[task.operator]();
  const inputs = await openInputs(request, store).catch((error: unknown) => {
    // A table that does not exist yet is something to wait for.
    if (!(operator.sensor && error instanceof MissingTable)) throw error;
  });

  return withTask(request, inputs ?? [], surroundings, async (taskFor) => {
    if (!inputs) return { askAgainIn: operator.sensor?.everyMs(taskFor()) };
    if (step.kind === 'describe') return { outcome: await describe(operator, taskFor) };
    if (
      step.kind === 'start' &&
      task.definition.if !== undefined &&
      !(await holds(taskFor(), String(taskFor().definition.if)))
    ) {
      return { outcome: { state: 'skipped', rows: null, tables: {}, notes: ['its `if` is not true'] } };
    }

    const recipe = digest(
      task.digest,
      task.uses.map((name) => valueOf(name, request.run)),
    );
    const last = await readLastTime(taskFor(), task.writes.length > 0);
    const previous = last?.isWhole && last.receipt.recipe === recipe ? last.parts : [];
    const reusable = new Map(mustRedo(request) ? [] : previous.map(({ key, piece }) => [key, piece]));
    const work: Work = { request, surroundings, taskFor, operator, recipe, previous, reusable };

    if (step.kind === 'start')
      return start(work, last, Object.fromEntries(inputs.map(({ table, ref }) => [table, ref])));
    if (step.kind === 'work') {
      const parts = list?.toDo.slice(step.from, step.to).flatMap((index) => list.parts[index] ?? []) ?? [];
      for (const part of parts) await finishPart(work, part, { keep: true });
      return {};
    }
    // The list is gone if an earlier attempt at this step committed and tidied up.
    const parts = list?.parts ?? (await splitTask(work));
    const outcome = (await standingOutcome(work, last, parts)) ?? (await commit(work, parts));
    await store.remove(listKey(request, step.list));
    return { outcome };
  });
}

async function start(work: Work, last: LastTime | undefined, inputs: TableRefs): Promise<StepResult> {
  const { request, taskFor, operator, reusable } = work;
  const { store, log } = work.surroundings;
  const parts = await splitTask(work);
  const standing = await standingOutcome(work, last, parts);
  if (standing) return { outcome: standing };

  const { sensor } = operator;
  if (sensor && !(await sensor.isReady(taskFor()))) return { askAgainIn: sensor.everyMs(taskFor()) };

  const toDo = parts.flatMap(({ key }, index) => (reusable.has(key) ? [] : index));
  const names =
    toDo.length < parts.length ? toDo.slice(0, MOST_PARTS_NAMED).map((index) => parts[index]?.name) : [];
  const share = parts.length > 1 ? ` (${toDo.length} of ${plural(parts.length, 'part')})` : '';
  log.info(
    `Running because ${reasonToRun(work, last)}${share}${names.length > 0 ? `: ${names.join(', ')}` : ''}.`,
  );
  const errands = operator.errand ? parts.flatMap(({ item }) => operator.errand?.(taskFor(item)) ?? []) : [];
  if (errands.length > MAX_ERRANDS)
    throw new TaskError(`One task can start ${plural(MAX_ERRANDS, 'run')} at most.`);
  if (toDo.length <= 1 && errands.length === 0) return { outcome: await commit(work, parts) };

  const list = digest(request.run.key, parts);
  await writeRecord(store, listKey(request, list), { parts, toDo, inputs } satisfies PartList);
  return { split: { list, parts: toDo.length, ...(errands.length > 0 && { errands }) } };
}

async function describe(operator: AnyOperator, taskFor: TaskFor): Promise<Outcome> {
  const { tables } = (await operator.outline?.({ ...taskFor(), isOutline: true })) ?? NO_TABLES;
  const refs = Object.fromEntries(unite(tables).map(({ table, columns }) => [table, { columns }]));
  return { state: 'skipped', rows: null, tables: refs, notes: [] };
}

function reasonToRun({ request, recipe }: Work, last: LastTime | undefined): string {
  if (request.task.forced) return 'the run is forced';
  if (request.task.alwaysRuns) return request.task.alwaysRuns;
  if (!last) return 'it has no earlier result of its own';
  if (!last.isWhole) return 'something that it made was removed or rewritten';
  return last.receipt.recipe === recipe
    ? 'its input changed'
    : 'its definition or a value that it uses changed';
}

function fingerprintOf({ recipe }: Work, parts: ItemPart[]): string {
  return digest(
    recipe,
    parts.map(({ key }) => key),
  );
}

/** The outcome of earlier work, if that is just what this step would do. */
async function standingOutcome(
  work: Work,
  last: LastTime | undefined,
  parts: ItemPart[],
): Promise<Outcome | undefined> {
  const { request, surroundings } = work;
  const fingerprint = fingerprintOf(work, parts);
  const isCurrent = last?.isWhole && last.receipt.fingerprint === fingerprint;
  if (isCurrent && (!mustRedo(request) || last.receipt.run.key === request.run.key))
    return { ...last.outcome, state: 'cached' };
  const done = mustRedo(request) ? await readRecord<Done>(surroundings.store, doneKey(request)) : undefined;
  const stands =
    done?.fingerprint === fingerprint && (await hasVersions(surroundings.store, done.outcome.tables));
  return stands ? { ...done.outcome, state: 'cached' } : undefined;
}

async function commit(work: Work, parts: ItemPart[]): Promise<Outcome> {
  const { request, operator, recipe } = work;
  const task = work.taskFor();
  const finished: FinishedPart[] = [];
  for (const part of parts) finished.push(await finishPart(work, part, { keep: false }));
  work.surroundings.beginPart();
  const last =
    (await (parts.length > 0
      ? operator.finish?.(task, finished)
      : operator.outline?.({ ...task, isOutline: true }))) ?? NO_TABLES;

  const identity = {
    recipe,
    fingerprint: fingerprintOf(work, parts),
    run: { id: request.run.id, key: request.run.key },
  };
  const outcome = await publish(task, finished, last, identity, request.task);
  if (mustRedo(request))
    await writeRecord(task.store, doneKey(request), {
      fingerprint: identity.fingerprint,
      outcome,
    } satisfies Done);

  await dropPieces(work, parts);
  await operator.tidy?.(task, finished);
  return outcome;
}

function listKey(request: StepRequest, list: string): string {
  return `${workFolder(request)}/lists/${list}.json`;
}

function doneKey(request: StepRequest): string {
  return `${workFolder(request)}/done/${digest(request.run.key)}.json`;
}
