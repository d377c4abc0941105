// Takes any operator through one step: decides what is already done, does the rest, and publishes.
import { digest } from '../../lake/digest.js';
import { takeLeases } from '../../lake/leases.js';
import { isOutage } from '../../lake/s3/request.js';
import { readRecord, writeRecord } from '../../lake/store.js';
import {
  dagsOf,
  type Outcome,
  type StepReply,
  type StepRequest,
  type StepResult,
  type TableRefs,
} from '../../schemas/step.js';
import { NO_TABLES, OtherCopy, TaskError } from '../operator.js';
import { type AnyOperator, registry } from '../registry.js';
import { plural } from '../wording.js';
import { openInputs, type Surroundings, type TaskFor, withTask, workFolder } from './open-task.js';
import { outlineOf } from './outline.js';
import {
  type Done,
  dropPieces,
  finishParts,
  type ItemPart,
  mustRedo,
  partId,
  splitTask,
  type Work,
} from './parts.js';
import { writePatiently } from './patient-write.js';
import { publish, unite } from './publish.js';
import type { LastTime } from './receipt.js';
import {
  doneKey,
  fingerprintOf,
  isRuledOut,
  reasonToRun,
  recall,
  RULED_OUT,
  standingOutcome,
} from './standing.js';
import { stepsFor } from './step-count.js';

/** What a `start` step leaves for the steps that follow it. */
interface PartList {
  parts: ItemPart[];
  /** Positions in `parts`. */
  toDo: number[];
  inputs: TableRefs;
}

const MAX_ERRANDS = 1000;

export function performStep(request: StepRequest, surroundings: Surroundings): Promise<StepReply> {
  let mayRepeat = true;
  function beginPart(): void {
    mayRepeat &&= !request.task.policy.mayHalfRun;
    surroundings.beginPart();
  }
  return takeStep(request, { ...surroundings, beginPart }).catch((error: unknown) => {
    if (mayRepeat && isOutage(error))
      return { failure: { kind: 'outage', message: (error as Error).message } };
    if (error instanceof OtherCopy) return { failure: { kind: 'declined', message: error.message } };
    throw error;
  });
}

async function takeStep(given: StepRequest, surroundings: Surroundings): Promise<StepResult> {
  const { step, task } = given;
  const { store } = surroundings;
  await takeLeases(store, dagsOf(given.run, [task]), { kind: 'run', id: given.run.id, time: given.run.time });
  const list = 'list' in step ? await readRecord<PartList>(store, listKey(given, step.list)) : undefined;
  // Other DAGs' tables were pinned by the first step.
  const request = { ...given, inputs: list?.inputs ?? given.inputs };
  const operator = await registry[task.operator]();
  const { inputs, missing } = await openInputs(request, store);

  return withTask(request, inputs, surroundings, async (taskFor) => {
    const isFirst = step.kind === 'gate' || step.kind === 'start';
    if (isFirst && (await isRuledOut(taskFor, missing !== undefined))) return { outcome: RULED_OUT };
    // A table that does not exist yet is something to wait for.
    if (missing && operator.sensor) return { askAgainIn: operator.sensor.everyMs(taskFor()) };
    if (missing) throw missing;
    if (step.kind === 'describe') return { outcome: await describe(operator, taskFor) };
    if (step.kind === 'gate') return {};

    const { work, last } = await recall({ request, surroundings, taskFor, operator });
    if (step.kind === 'start')
      return start(work, last, Object.fromEntries(inputs.map(({ table, ref }) => [table, ref])));
    if (step.kind === 'work') {
      const parts = list?.toDo.slice(step.from, step.to).flatMap((index) => list.parts[index] ?? []) ?? [];
      await finishParts(work, parts, { all: list?.parts ?? [], keep: true });
      return {};
    }
    // The list is gone if an earlier attempt at this step committed and tidied up.
    const parts = list?.parts ?? (await splitTask(work));
    const outcome = (await standingOutcome(work, last, parts)) ?? (await commit(work, parts));
    await afterwards(work, () => store.remove(listKey(request, step.list)));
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
  log.info(`Running because ${reasonToRun(work, last, parts)}.`);
  const errands = parts.flatMap((part) =>
    reusable.has(part.key)
      ? []
      : (operator.errand?.({ ...taskFor(part.item), partId: partId(work, part) }) ?? []),
  );
  if (errands.length > MAX_ERRANDS)
    throw new TaskError(`One task can start ${plural(MAX_ERRANDS, 'run')} at most.`);
  if (toDo.length <= 1 && errands.length === 0) return { outcome: await commit(work, parts) };

  const list = digest(request.run.key, parts);
  await writeRecord(store, listKey(request, list), { parts, toDo, inputs } satisfies PartList);
  const rounds = toDo.map((index) => parts[index]?.round);
  const steps = stepsFor(toDo.map((index) => parts[index]!));
  const barriers = rounds.flatMap((round, at) => (at > 0 && round !== rounds[at - 1] ? at : []));
  return { split: { list, parts: toDo.length, steps, barriers, ...(errands.length > 0 && { errands }) } };
}

export async function describe(operator: AnyOperator, taskFor: TaskFor): Promise<Outcome> {
  const { tables } = await outlineOf(operator, taskFor);
  const refs = Object.fromEntries(unite(tables).map(({ table, columns }) => [table, { columns }]));
  return { state: 'skipped', rows: null, tables: refs, notes: [] };
}

async function commit(work: Work, parts: ItemPart[]): Promise<Outcome> {
  const { request, operator, recipe } = work;
  const task = work.taskFor();
  const finished = await finishParts(work, parts, { all: parts, keep: false });
  work.surroundings.beginPart();
  const last =
    parts.length > 0
      ? ((await operator.finish?.(task, finished)) ?? NO_TABLES)
      : await outlineOf(operator, work.taskFor);

  const fingerprint = fingerprintOf(work, parts);
  const identity = { recipe, fingerprint, run: { id: request.run.id, key: request.run.key } };
  const outcome = { ...(await publish(task, finished, last, identity, request.task)), fingerprint };
  if (mustRedo(request)) {
    const pieces: Done['pieces'] = finished.flatMap(({ key, piece }) =>
      piece.tables.length > 0 ? [] : [[key, piece]],
    );
    const done: Done = { recipe, fingerprint, outcome, pieces };
    await afterwards(work, () => writePatiently(work.surroundings, doneKey(request), done));
  }

  await afterwards(work, async () => {
    await dropPieces(work, parts);
    await operator.tidy?.(task, finished);
  });
  return outcome;
}

/** Once a task's work counts, nothing may fail it. */
async function afterwards({ surroundings }: Work, chore: () => Promise<void>): Promise<void> {
  await chore().catch(({ message }: Error) =>
    surroundings.log.warn(`The task is done, but its records are not in order: ${message}`),
  );
}

function listKey(request: StepRequest, list: string): string {
  return `${workFolder(request)}/lists/${list}.json`;
}
