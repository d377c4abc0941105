// A task's parts: which there are, and the piece that each yields.
import { randomUUID } from 'node:crypto';
import fs from 'node:fs/promises';
import path from 'node:path';
import { concurrently } from '../../lake/concurrently.js';
import { digest } from '../../lake/digest.js';
import { presenceOf } from '../../lake/presence.js';
import { readRecord } from '../../lake/store.js';
import { contentDigest, type TableData } from '../../lake/table.js';
import { traitsOf } from '../../schemas/operators/index.js';
import type { PlanTask } from '../../schemas/plan.js';
import type { Outcome, StepRequest } from '../../schemas/step.js';
import type { FinishedPart, Part, Piece, Task } from '../operator.js';
import type { AnyOperator } from '../registry.js';
import { type Item, itemsOf, plainItem } from './items.js';
import { type Surroundings, type TaskFor, workFolder } from './open-task.js';
import { relocate } from './own-copy.js';
import { writePatiently } from './patient-write.js';
import { partitionsOf } from './per-partition.js';
import { weighTables } from './step-count.js';
import { valueOf } from './variables.js';

export interface ItemPart extends Part<unknown> {
  item?: Item;
}

/** What a task did in one run. It is why a reset or a retry repeats no side effect. */
export interface Done {
  recipe: string;
  fingerprint: string;
  outcome: Outcome;
  /** By key, those that made no table. */
  pieces: [string, Piece<unknown>][];
}

export interface Work {
  request: StepRequest;
  surroundings: Surroundings;
  taskFor: TaskFor;
  operator: AnyOperator;
  recipe: string;
  /** The parts of the last commit, if it was made to the same recipe. */
  previous: (FinishedPart & ItemPart)[];
  /** The pieces of `previous` that may be used again, by key. */
  reusable: Map<string, Piece<unknown>>;
  /** Only for a task that must be redone in every run. */
  done?: Done;
}

export function mustRedo({ task }: StepRequest): boolean {
  return task.forced === true || task.alwaysRuns !== undefined;
}

/** Stands for the definition and the values that it uses. */
export function recipeOf({ task, run: here, after }: StepRequest): string {
  // Where this worker keeps the DAG's folder changes no result.
  const run = relocate(here, path.basename(here.file));
  const uses = task.uses.filter((name) => !task.gatesOnly.includes(name));
  // A param's type counts too, as SQL gets it with that.
  const typed = (name: string): unknown =>
    name.startsWith('params.') ? run.params[name.slice('params.'.length)] : valueOf(name, run);
  if (!task.alwaysRuns) return digest(task.digest, uses.map(typed));
  // Here it only tells a retry what is already done, which a new token or run id must not undo.
  const lasting = uses.filter((name) => name !== 'run.id' && !name.startsWith('env.'));
  return digest(task.digest, lasting.map(typed), after);
}

/** The inputs that a task's result depends on, rather than only its `if` or `for_each`. */
export function usedBy({ gatesOnly }: PlanTask, { inputs }: Task): TableData[] {
  return inputs.filter(({ table }) => !gatesOnly.includes(table));
}

export async function splitTask({ request, taskFor, operator, previous }: Work): Promise<ItemPart[]> {
  async function split(task: Task, earlier: FinishedPart[]): Promise<Part<unknown>[]> {
    const key = digest(usedBy(request.task, task).map(contentDigest));
    const isSized = task.definition.per !== undefined && traitsOf(request.task.operator).computes;
    const whole = { name: task.id, key, input: null, ...(isSized && { bytes: weighTables(task.inputs) }) };
    return (await operator.split?.(task, earlier, key)) ?? [whole];
  }

  const task = taskFor();
  const { for_each: forEach, per } = task.definition;
  const items =
    per === undefined
      ? forEach && (await itemsOf(task, forEach))
      : partitionsOf(usedBy(request.task, task), per);
  if (!items) return split(task, previous);

  const earlier = new Map<string, FinishedPart[]>();
  for (const part of previous)
    earlier.set(JSON.stringify(part.item), [...(earlier.get(JSON.stringify(part.item)) ?? []), part]);
  const parts: ItemPart[] = [];
  const seen = new Map<string, number>();
  for (const item of items) {
    const id = JSON.stringify(item);
    // An item that is listed twice is done twice.
    seen.set(id, (seen.get(id) ?? 0) + 1);
    const name = `${per === undefined ? '' : `${per}=`}${item === null ? 'null' : String(plainItem(item))}`;
    for (const part of await split(taskFor(item), earlier.get(id) ?? [])) {
      parts.push({ ...part, item, name, key: digest(id, seen.get(id), part.key) });
    }
  }
  return parts;
}

/** Finishes `wanted` in turn, after the parts of earlier rounds among `all`, which are as a rule done already. */
export async function finishParts(
  work: Work,
  wanted: ItemPart[],
  { all, keep }: { all: ItemPart[]; keep: boolean },
): Promise<FinishedPart[]> {
  const lastRound = wanted.at(-1)?.round ?? 0;
  const needed = new Set([...all.filter(({ round = 0 }) => round < lastRound), ...wanted]);
  const saved = await savedPieces(work, [...needed]);
  const finished: FinishedPart[] = [];
  let earlier: FinishedPart[] = [];
  for (const part of needed) {
    if (part.round !== finished.at(-1)?.round) earlier = [...finished];
    const piece = work.reusable.get(part.key) ?? saved.get(part.key);
    finished.push(piece ? { ...part, piece } : await finishPart(work, part, { keep, earlier }));
  }
  return finished;
}

/** By key, the pieces that an earlier step or run has left for the commit. */
async function savedPieces(work: Work, parts: ItemPart[]): Promise<Map<string, Piece<unknown>>> {
  const { store } = work.surroundings;
  const saved = new Map<string, Piece<unknown>>();
  await concurrently(parts, async (part) => {
    const piece =
      !work.reusable.has(part.key) && (await readRecord<Piece<unknown>>(store, pieceKey(work, part)));
    if (piece) saved.set(part.key, piece);
  });
  // Their files are in no version, so another tool may have vacuumed them.
  const hasFiles = await presenceOf(
    store,
    [...saved.values()].flatMap(({ tables }) => tables),
  );
  return new Map([...saved].filter(([, { tables }]) => hasFiles(tables)));
}

async function finishPart(
  work: Work,
  part: ItemPart,
  { keep, earlier }: { keep: boolean; earlier: FinishedPart[] },
): Promise<FinishedPart> {
  work.surroundings.beginPart();
  const scratch = path.join(work.surroundings.scratch, randomUUID());
  await fs.mkdir(scratch, { recursive: true });
  const task = { ...work.taskFor(part.item), scratch, partId: partId(work, part) };
  const piece = await work.operator.work(task, part.input, earlier).catch((error: unknown) => {
    if (part.item !== undefined && error instanceof Error)
      error.message = `For ${part.name}: ${error.message}`;
    throw error;
  });
  piece.notes &&= piece.notes.map(task.redact);
  if (keep) await writePatiently(work.surroundings, pieceKey(work, part), piece);
  // The step's own folder goes when it ends, but by then hundreds of parts may have filled the disk.
  await fs.rm(scratch, { recursive: true, force: true }).catch(() => undefined);
  return { ...part, piece };
}

export async function dropPieces(work: Work, parts: ItemPart[]): Promise<void> {
  await concurrently(parts, (part) => work.surroundings.store.remove(pieceKey(work, part)));
}

/** Work that must be redone in every run is shared only between the steps of one. */
export function partId({ request, recipe }: Work, part: ItemPart): string {
  return digest(recipe, part.key, mustRedo(request) && request.run.key);
}

function pieceKey(work: Work, part: ItemPart): string {
  return `${workFolder(work.request)}/pieces/${partId(work, part)}.json`;
}
