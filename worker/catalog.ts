// The DAGs of one folder, each as it last compiled. Every look reads the files again, so no kind of save can be missed.
import fs from 'node:fs';
import path from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { inspect } from '../activities/check/index.js';
import { compile } from '../compiler/compile.js';
import { areTwins, dagFilesIn, dagNameIn, fileOfDag } from '../compiler/dag-files.js';
import { planRun } from '../compiler/plan-run.js';
import { type ReadText, readText } from '../compiler/read-text.js';
import { loadYaml } from '../compiler/yaml-source.js';
import { digest } from '../lake/digest.js';
import { localStore } from '../lake/local-store.js';
import { readRecord, writeRecord } from '../lake/store.js';
import { BrokenDag, type DagSummary } from '../schemas/catalog.js';
import type { DagFile } from '../schemas/dag-file.js';
import type { Plan } from '../schemas/plan.js';
import type { PlanFor } from '../schemas/temporal.js';

/** What a compilation read, by file. Null stands for a file that could not be read. */
type Texts = Record<string, string | null>;

export interface Entry {
  dag: string;
  file: string;
  /** The version that runs get. */
  good?: { plan: Plan; texts: Texts };
  /** Why that is not the file as it now is. */
  error?: string;
}

export interface Catalog {
  refresh(): Promise<void>;
  entries(): Entry[];
  list(): DagSummary[];
  planFor: PlanFor;
}

export interface CatalogOptions {
  folder: string;
  home: string;
  /** `now` is absent for a file that is gone, and `before` for a new one. */
  onChange: (now: Entry | undefined, before: Entry | undefined) => void;
}

/** The outcome of compiling one file. */
type Attempt = { texts: Texts; plan?: Plan; error?: string };

/** Some editors save by moving the old file away first. */
const SAVE_MS = 500;

export async function openCatalog({ folder, home, onChange }: CatalogOptions): Promise<Catalog> {
  const [store, key] = [localStore(home), `catalog/${digest(folder)}.json`];
  const attempts = new Map<string, Attempt>();
  let entries = new Map<string, Entry>();
  let lastGood = (await readRecord<Record<string, Texts>>(store, key)) ?? {};

  async function attemptNow(file: string): Promise<Attempt> {
    const last = attempts.get(file);
    if (last && Object.entries(last.texts).every(([name, text]) => textOf(name) === text)) return last;
    const fresh = await attempt(file, readText);
    attempts.set(file, fresh);
    return fresh;
  }

  async function goodBefore(file: string): Promise<Entry['good']> {
    if (entries.has(file) || !lastGood[file]) return entries.get(file)?.good;
    const { plan, texts } = await attempt(file, readerOf(lastGood[file]));
    return plan && { plan, texts };
  }

  async function entryOf(file: string): Promise<Entry | undefined> {
    const { plan, texts, error } = await attemptNow(file);
    if (plan) return { dag: plan.dag, file, good: { plan, texts } };
    const good = await goodBefore(file);
    const dag = good?.plan.dag ?? dagNameIn(texts[file] ?? '');
    return dag === undefined ? undefined : { dag, file, good, error };
  }

  /** The file that had the name first keeps it. */
  function withoutTwin(entry: Entry, all: Entry[]): Entry {
    const { dag, file } = entry;
    const twin = all.find((other) => areTwins(other.dag, dag) && other.file !== file);
    if (!twin || dagNameIn(lastGood[file]?.[file] ?? '') === dag) return entry;
    return { dag, file, error: `Both ${twin.file} and ${file} are named ${dag}. Rename one of them.` };
  }

  async function look(): Promise<void> {
    if ([...entries.keys()].some((file) => !fs.existsSync(file))) await setTimeout(SAVE_MS);
    // A known file stays while it exists, even if an edit has taken its name away.
    const known = Object.keys(lastGood).filter((file) => fs.existsSync(file));
    const found: Entry[] = [];
    for (const file of new Set([...dagFilesIn(folder).map(({ file }) => file), ...known].sort())) {
      const entry = await entryOf(file);
      if (entry) found.push(entry);
    }

    const before = entries;
    entries = new Map(found.map((entry) => [entry.file, withoutTwin(entry, found)]));
    for (const file of new Set([...before.keys(), ...entries.keys()])) {
      const [now, then] = [entries.get(file), before.get(file)];
      if (now?.good?.texts !== then?.good?.texts || now?.error !== then?.error) onChange(now, then);
    }

    const good = Object.fromEntries(
      [...entries].flatMap(([file, { good }]) => (good ? [[file, good.texts] as const] : [])),
    );
    if (digest(good) === digest(lastGood)) return;
    lastGood = good;
    await writeRecord(store, key, good);
  }

  // Looks take turns. All who ask meanwhile share the next one, which begins after they asked.
  let current = Promise.resolve();
  let next: Promise<void> | undefined;
  function refresh(): Promise<void> {
    const begin = (): Promise<void> => {
      next = undefined;
      return (current = look());
    };
    return (next ??= current.then(begin, begin));
  }

  /** One for each name. */
  function named(): Entry[] {
    const all = [...entries.values()];
    const holderOf = (dag: string): Entry | undefined =>
      all.find((each) => areTwins(each.dag, dag) && each.good) ?? all.find((each) => areTwins(each.dag, dag));
    return all.filter((entry) => holderOf(entry.dag) === entry);
  }

  await refresh();
  return {
    refresh,
    entries: named,
    list: () => named().map(summaryOf),
    async planFor(dag, request) {
      await refresh();
      const { file, good, error } = fileOfDag(dag, named(), folder);
      if (!good || (request.asItIs && error !== undefined)) throw new BrokenDag(error);
      // The DAG that starts this one may have been run from another worker's copy.
      const caller = named().find((each) => each.dag === request.input.paramsFrom?.dag);
      const { plan } = await planRun(file, request, {
        read: readerOf(good.texts),
        paramsFolder: caller && path.dirname(caller.file),
        inspect: paramsShapeTraining(good.plan) ? inspect : undefined,
      });
      if (error === undefined) return plan;
      const notice = `This run used the last good version of the DAG, because: ${error.split('\n')[0]}`;
      return { ...plan, notices: [...plan.notices, notice] };
    },
  };
}

/** The file was checked with its defaults. Other values may bring a leak, which is the one mistake that no step would find. */
function paramsShapeTraining({ tasks }: Plan): boolean {
  return tasks.some(
    ({ operator, uses, gatesOnly }) =>
      operator === 'train' && uses.some((name) => name.startsWith('params.') && !gatesOnly.includes(name)),
  );
}

async function attempt(file: string, source: ReadText): Promise<Attempt> {
  const texts: Texts = {};
  function read(name: string): string {
    texts[name] = null;
    return (texts[name] = source(name));
  }
  try {
    return { texts, plan: (await compile(file, { read, inspect })).plan };
  } catch (error) {
    return { texts, error: (error as Error).message };
  }
}

function textOf(file: string): string | null {
  try {
    return readText(file);
  } catch {
    return null;
  }
}

function readerOf(texts: Texts): ReadText {
  return (file) => texts[file] ?? readText(file);
}

function summaryOf({ dag, file, good, error }: Entry): DagSummary {
  const { params = {}, schedule } = (good ? loadYaml(file, readerOf(good.texts)).data : {}) as DagFile;
  const tasks = good?.plan.tasks.map(({ id }) => id) ?? [];
  return { dag, file, description: good?.plan.description, params, schedule, tasks, error };
}
