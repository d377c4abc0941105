import path from 'node:path';
import { type DagFile, DEFAULT_NOTIFY_ON } from '../schemas/dag-file.js';
import { type Plan, PLAN_FORMAT, type PlanTask } from '../schemas/plan.js';
import { type CompiledTask, compileTask } from './compile-task.js';
import { declareNotify, declareTasks } from './declarations.js';
import { type Diagnostic, errorAt, stopOnErrors } from './diagnostics.js';
import { sortGraph } from './graph.js';
import { namesOf } from './names.js';
import { bindParams } from './params.js';
import { type ReadText, readText } from './read-text.js';
import { compileSchedule } from './schedule.js';
import { openParser } from './sql-parser.js';
import { fillParams, mapTexts, templatesIn } from './templates.js';
import { validate } from './validate.js';
import { loadYaml, type Path, type YamlSource } from './yaml-source.js';

export interface CompileOptions {
  /** A run's params. Leave them out to check a file without running it. */
  params?: Record<string, unknown>;
  /** What paths in `params` are relative to; by default the DAG file's folder. */
  paramsFolder?: string;
  read?: ReadText;
  /** A further pass, whose findings are reported together with the compiler's own. */
  inspect?: (draft: Draft) => Promise<Diagnostic[]>;
}

/** A Plan that may have mistakes in it, with the places of its tasks. */
export interface Draft {
  plan: Plan;
  tasks: CompiledTask[];
}

/** Temporal refuses a payload of 2 MiB, and a Plan travels as one. */
const MAX_PLAN_BYTES = 1_900_000;

/** Turns a DAG file into a Plan, or throws `InvalidDag` with all that is wrong. Runs nothing and writes nothing. */
export async function compile(
  file: string,
  options: CompileOptions = {},
): Promise<{ plan: Plan; warnings: Diagnostic[] }> {
  const { read = readText } = options;
  const folder = path.resolve(path.dirname(file));
  openParser().catch(() => undefined);
  const source = loadYaml(file, read);
  const written = source.data as DagFile;

  // Params come first, because the rest is checked with their values filled in.
  stopOnErrors(validate('ParamsOnly', written, source));
  stopOnErrors(templatesTooEarly(written, source));
  const given = { values: options.params, folder: options.paramsFolder ?? folder };
  const { params, standIns, notices, diagnostics } = bindParams(written.params ?? {}, given, source, folder);
  const filled = {
    ...fillParams(written, params),
    dag: written.dag,
    params: written.params,
  };

  // A stand-in has its param's type, but a value that means nothing.
  const restsOnStandIn = (path: Path): boolean =>
    templatesIn(source.spelling(path) ?? '').some(({ name }) =>
      standIns.some((each) => name === `params.${each}`),
    );
  const misfits = validate('DagFile', filled, source).filter(
    ({ path, isOfType }) => isOfType || !restsOnStandIn(path),
  );
  if (misfits.length > 0) stopOnErrors([...diagnostics, ...misfits]);

  const undeclared: Diagnostic[] = [];
  const declared = declareTasks(written, filled, source, undeclared);
  if (undeclared.length > 0) stopOnErrors([...diagnostics, ...undeclared]);

  const names = namesOf(filled.dag, declared, Object.keys(params));
  const compiled: CompiledTask[] = [];
  const compilation = { file, source, read, names, diagnostics, taskCount: declared.length };
  for (const task of declared) compiled.push(await compileTask(task, compilation));
  const notifier = written.notify && (await compileTask(declareNotify(written.notify), compilation));

  const { sorted, cycles } = sortGraph(compiled);
  for (const cycle of cycles) {
    const place =
      compiled.find(({ id }) => id === cycle[0])?.edges.get(cycle[1] ?? '') ?? source.placeOfKey([]);
    diagnostics.push(errorAt(place, `These tasks wait for each other: ${cycle.join(' → ')}.`));
  }

  const plan: Plan = {
    format: PLAN_FORMAT,
    dag: filled.dag,
    description: written.description,
    file: path.resolve(file),
    params,
    notices,
    schedule: await compileSchedule(written, notifier ? [...sorted, notifier] : sorted, compilation),
    notify: notifier && {
      on: [filled.notify?.on ?? DEFAULT_NOTIFY_ON].flat(),
      task: withoutPlaces(notifier),
    },
    tasks: sorted.map(withoutPlaces),
  };
  if (Buffer.byteLength(JSON.stringify(plan)) > MAX_PLAN_BYTES) {
    diagnostics.push(
      errorAt(
        source.placeOfKey([]),
        'With its SQL files and params, the DAG is over the limit of 1.9 MB. Split it.',
      ),
    );
  }
  diagnostics.push(...((await options.inspect?.({ plan, tasks: sorted })) ?? []));
  stopOnErrors(diagnostics);
  return { plan, warnings: diagnostics };
}

function templatesTooEarly({ params, schedule }: DagFile, source: YamlSource): Diagnostic[] {
  const found: Diagnostic[] = [];
  mapTexts({ params, schedule }, (text, path) => {
    const [template] = templatesIn(text);
    const what = path[0] === 'schedule' ? 'schedule' : path[2] === 'default' && 'default';
    if (template && what)
      found.push(
        errorAt(
          source.placeOfValue(path, template.index),
          `A ${what} cannot hold \${{ }}: it is read before any run.`,
        ),
      );
  });
  return found;
}

function withoutPlaces({ edges, snippets, placeOfKey, hasErrors, ...task }: CompiledTask): PlanTask {
  return task;
}
