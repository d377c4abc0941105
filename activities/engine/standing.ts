// Whether a task's earlier work still stands and, if not, why. Nothing here writes, so a dry run asks the same.
import { digest } from '../../lake/digest.js';
import { readRecord } from '../../lake/store.js';
import { contentDigest } from '../../lake/table.js';
import type { Outcome, StepRequest } from '../../schemas/step.js';
import { plural } from '../wording.js';
import { holds } from './conditions.js';
import { type TaskFor, workFolder } from './open-task.js';
import { type Done, type ItemPart, mustRedo, recipeOf, usedBy, type Work } from './parts.js';
import { hasVersions, type LastTime, readLastTime } from './receipt.js';

const MOST_PARTS_NAMED = 20;

export const RULED_OUT: Outcome = {
  state: 'skipped',
  rows: null,
  tables: {},
  notes: ['its `if` is not true'],
};

/** Where some of the task's tables are out of sight, a condition that names one gives undefined. */
export async function isRuledOut(taskFor: TaskFor, lacksTables: boolean): Promise<boolean | undefined> {
  const task = taskFor(undefined, { withoutEnv: true });
  try {
    return task.definition.if !== undefined && !(await holds(task, String(task.definition.if)));
  } catch (error) {
    if (lacksTables) return undefined;
    throw error;
  }
}

/** What the task did last time, and how much of that is of use now. */
export async function recall(
  step: Pick<Work, 'request' | 'surroundings' | 'taskFor' | 'operator'>,
): Promise<{ work: Work; last?: LastTime }> {
  const { request, surroundings } = step;
  const { task } = request;
  const recipe = recipeOf(request);
  const last = await readLastTime(step.taskFor(), task.writes.length > 0);
  const previous = last?.isWhole && last.receipt.recipe === recipe ? last.parts : [];
  const done = mustRedo(request) ? await readRecord<Done>(surroundings.store, doneKey(request)) : undefined;
  const doneInRun = done?.recipe === recipe ? done.pieces : [];
  const reusable = new Map(mustRedo(request) ? doneInRun : previous.map(({ key, piece }) => [key, piece]));
  return { work: { ...step, recipe, previous, reusable, done }, last };
}

/** Why the task runs whatever its input is, if it does. */
export function ownReason({ request, recipe }: Work, last: LastTime | undefined): string | undefined {
  if (request.task.forced) return 'the run is forced';
  if (request.task.alwaysRuns) return request.task.alwaysRuns;
  if (!last) return 'it has no earlier result of its own';
  if (!last.isWhole) return 'something that it made was removed or rewritten';
  return last.receipt.recipe === recipe ? undefined : 'its definition or a value that it uses changed';
}

export function reasonToRun(work: Work, last: LastTime | undefined, parts: ItemPart[]): string {
  const toDo = parts.filter(({ key }) => !work.reusable.has(key));
  const names = toDo.length < parts.length ? toDo.slice(0, MOST_PARTS_NAMED).map(({ name }) => name) : [];
  const share = parts.length > 1 ? ` (${toDo.length} of ${plural(parts.length, 'part')})` : '';
  return `${ownReason(work, last) ?? 'its input changed'}${share}${names.length > 0 ? `: ${names.join(', ')}` : ''}`;
}

export function fingerprintOf({ recipe, request, taskFor }: Work, parts: ItemPart[]): string {
  // With no parts, the inputs still decide the columns, and what `replace_where` removes.
  if (parts.length === 0) return digest(recipe, usedBy(request.task, taskFor()).map(contentDigest));
  return digest(recipe, parts.map(({ key }) => key).sort());
}

/** The outcome of earlier work, if that is just what this step would do. */
export async function standingOutcome(
  work: Work,
  last: LastTime | undefined,
  parts: ItemPart[],
): Promise<Outcome | undefined> {
  const { request, surroundings, done } = work;
  const fingerprint = fingerprintOf(work, parts);
  const isCurrent = last?.isWhole && last.receipt.fingerprint === fingerprint;
  if (isCurrent && (!mustRedo(request) || last.receipt.run.key === request.run.key))
    return { ...last.outcome, state: 'cached', fingerprint };
  const stands =
    done?.fingerprint === fingerprint && (await hasVersions(surroundings.store, done.outcome.tables));
  return stands ? { ...done.outcome, state: 'cached' } : undefined;
}

export function doneKey(request: StepRequest): string {
  return `${workFolder(request)}/done/${digest(request.run.key)}.json`;
}
