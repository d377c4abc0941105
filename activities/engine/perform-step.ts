// Takes any operator through one step: decides what is already done, does the rest, and publishes.
import { openTable, type Snapshot } from '../../lake/delta-log.js';
import { digest } from '../../lake/digest.js';
import { readRecord, writeRecord } from '../../lake/store.js';
import { contentDigest } from '../../lake/table.js';
import type { Outcome, StepRequest, StepResult, Versions } from '../../schemas/step.js';
import type { FinishedPart, Part, Piece, Task } from '../operator.js';
import { type AnyOperator, registry } from '../registry.js';
import { plural } from '../wording.js';
import { openInputs, type Surroundings, withTask, workFolder } from './open-task.js';
import { publish } from './publish.js';
import { isWhole, outcomeOf, readManifest, receiptOf } from './receipt.js';
import { valueOf } from './variables.js';

/** What a `start` step leaves for the steps that follow it. */
interface PartList {
  parts: Part<unknown>[];
  /** Positions in `parts`. */
  toDo: number[];
  inputs: Versions;
}

interface Work {
  request: StepRequest;
  task: Task;
  operator: AnyOperator;
  inputs: Snapshot[];
  recipe: string;
  /** The last commit, if it was made to the same recipe. */
  last?: Snapshot;
  previous: FinishedPart[];
  /** The pieces of `previous` that may be used again, by key. */
  reusable: Map<string, Piece<unknown>>;
}

export async function performStep(given: StepRequest, surroundings: Surroundings): Promise<StepResult> {
  const { step, run } = given;
  const { store } = surroundings;
  const list =
    step.kind === 'start' ? undefined : await readRecord<PartList>(store, listKey(given, step.list));
  // Other DAGs' tables were pinned by the first step.
  const request = { ...given, inputs: list?.inputs ?? given.inputs };
  const inputs = await openInputs(request, store);
  const operator = await registry[request.task.operator]();

  return withTask(request, inputs, surroundings, async (task) => {
    const recipe = digest(
      request.task.digest,
      request.task.uses.map((name) => valueOf(name, run)),
    );
    const latest = await openTable(store, task.table);
    const receipt = receiptOf(latest);
    const last = latest && receipt?.recipe === recipe && (await isWhole(store, latest)) ? latest : undefined;
    const previous = last && receipt ? await readManifest(store, task.table, receipt) : [];
    const reusable = new Map(mustRedo(request) ? [] : previous.map(({ key, piece }) => [key, piece]));
    const work: Work = { request, task, operator, inputs, recipe, last, previous, reusable };

    if (step.kind === 'start') return start(work, latest);
    if (step.kind === 'work') {
      const parts = list?.toDo.slice(step.from, step.to).flatMap((index) => list.parts[index] ?? []) ?? [];
      for (const part of parts) await finishPart(work, part, { keep: true });
      return {};
    }
    // The list is gone if an earlier attempt at this step committed and tidied up.
    const parts = list?.parts ?? (await split(work));
    const outcome = standingOutcome(work, parts) ?? (await commit(work, parts));
    await store.remove(listKey(request, step.list));
    return { outcome };
  });
}

async function start(work: Work, latest: Snapshot | undefined): Promise<StepResult> {
  const { request, task, inputs, reusable } = work;
  const parts = await split(work);
  const standing = standingOutcome(work, parts);
  if (standing) return { outcome: standing };

  const toDo = parts.flatMap(({ key }, index) => (reusable.has(key) ? [] : index));
  const share = parts.length > 1 ? ` (${toDo.length} of ${plural(parts.length, 'part')})` : '';
  task.log.info(`Running because ${reasonToRun(work, latest)}${share}.`);
  if (toDo.length <= 1) return { outcome: await commit(work, parts) };

  const list = digest(request.run.key, parts);
  const versions = Object.fromEntries(inputs.map(({ table, version }) => [table, version]));
  await writeRecord(task.store, listKey(request, list), { parts, toDo, inputs: versions } satisfies PartList);
  return { split: { list, parts: toDo.length } };
}

async function split({ operator, task, inputs, previous }: Work): Promise<Part<unknown>[]> {
  return (
    (await operator.split?.(task, previous)) ?? [
      { name: task.id, key: digest(inputs.map(contentDigest)), input: null },
    ]
  );
}

function mustRedo({ run, task }: StepRequest): boolean {
  return run.force || task.alwaysRuns !== undefined;
}

function reasonToRun({ request, last }: Work, latest: Snapshot | undefined): string {
  if (request.run.force) return 'the run is forced';
  if (request.task.alwaysRuns) return request.task.alwaysRuns;
  if (!latest) return 'it has never run';
  if (!receiptOf(latest)) return 'something else changed its table';
  return last ? 'its input changed' : 'its definition or a value that it uses changed';
}

function fingerprintOf({ recipe }: Work, parts: Part<unknown>[]): string {
  return digest(
    recipe,
    parts.map(({ key }) => key),
  );
}

/** The last commit's outcome, if it is what this step would make. */
function standingOutcome(work: Work, parts: Part<unknown>[]): Outcome | undefined {
  const receipt = receiptOf(work.last);
  if (!work.last || receipt?.fingerprint !== fingerprintOf(work, parts)) return undefined;
  if (receipt.run.key === work.request.run.key) return outcomeOf(work.last, 'success');
  return mustRedo(work.request) ? undefined : outcomeOf(work.last, 'cached');
}

/** Takes a part from the last commit, or from an earlier step or run, or else does it now. */
async function finishPart(
  work: Work,
  part: Part<unknown>,
  { keep }: { keep: boolean },
): Promise<FinishedPart> {
  const { task, operator } = work;
  const kept =
    work.reusable.get(part.key) ?? (await readRecord<Piece<unknown>>(task.store, pieceKey(work, part)));
  const piece = kept ?? (await operator.work(task, part.input));
  if (keep && !kept) await writeRecord(task.store, pieceKey(work, part), piece);
  return { ...part, piece };
}

async function commit(work: Work, parts: Part<unknown>[]): Promise<Outcome> {
  const { request, task, operator, recipe } = work;
  const finished: FinishedPart[] = [];
  for (const part of parts) finished.push(await finishPart(work, part, { keep: false }));
  const last = (await operator.finish?.(task, finished)) ?? { tables: [] };
  const run = { id: request.run.id, key: request.run.key };
  const outcome = await publish(task, finished, last, {
    recipe,
    fingerprint: fingerprintOf(work, parts),
    run,
  });

  for (const part of parts) await task.store.remove(pieceKey(work, part));
  await operator.tidy?.(task, finished);
  return outcome;
}

function listKey(request: StepRequest, list: string): string {
  return `${workFolder(request)}/lists/${list}.json`;
}

/** Work that must be redone in every run is shared only between the steps of one. */
function pieceKey({ request, recipe }: Work, part: Part<unknown>): string {
  return `${workFolder(request)}/pieces/${digest(recipe, part.key, mustRedo(request) && request.run.key)}.json`;
}
