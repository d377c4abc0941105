// The first pass over a valid file: which tasks there are, and which tables they write.
import { type DagFile, SECTIONS, type TaskDefinition } from '../schemas/dag-file.js';
import { type OperatorName, operatorNames, traitsOf } from '../schemas/operators/index.js';
import { OPTIONAL_KEYS } from '../schemas/operators/traits.js';
import type { Bounds } from '../schemas/quality.js';
import { LEVELS } from '../schemas/quality-levels.js';
import { type Diagnostic, errorAt } from './diagnostics.js';
import type { Path, YamlSource } from './yaml-source.js';

export interface DeclaredTask {
  id: string;
  path: Path;
  operator: OperatorName;
  /** With its templates. */
  written: TaskDefinition;
  /** With its params filled in, and the file's defaults beneath it. */
  filled: TaskDefinition;
  /** As `section.name`. */
  tables: string[];
}

/** DuckDB would take these for its own catalogs or schemas. */
export const RESERVED_DAG_NAMES: string[] = [
  'main',
  'temp',
  'system',
  'memory',
  'information_schema',
  'pg_catalog',
  ...SECTIONS,
];
const RIVAL_KEYS = [
  ['for_each', 'per'],
  ['merge_on', 'replace_where'],
] as const;
const MAX_TASKS = 2000;

export function declareTasks(
  written: DagFile,
  filled: DagFile,
  source: YamlSource,
  diagnostics: Diagnostic[],
): DeclaredTask[] {
  const complain = (path: Path, message: string): void =>
    void diagnostics.push(errorAt(source.placeOfKey(path), message));
  const tasks: DeclaredTask[] = [];
  const owners = new Map<string, string>();

  if (RESERVED_DAG_NAMES.includes(filled.dag.toLowerCase())) {
    complain(['dag'], `"${filled.dag}" already means something in SQL. Choose another name for the DAG.`);
  }
  for (const section of SECTIONS) {
    for (const [name, definition] of Object.entries(filled[section] ?? {})) {
      const [id, path] = [`${section}.${name}`, [section, name]];
      const [operator, second] = Object.keys(definition).filter((key): key is OperatorName =>
        operatorNames.includes(key as OperatorName),
      );
      if (!operator) {
        complain(path, `${id} does nothing. Give it one of ${operatorNames.join(', ')}.`);
        continue;
      }
      if (second)
        complain([...path, second], `${id} has both ${operator} and ${second}. Make them two tasks.`);
      for (const key of OPTIONAL_KEYS) {
        if (key in definition && !traitsOf(operator).takes.includes(key))
          complain([...path, key], `${key} does not apply to ${operator}.`);
      }

      for (const [one, other] of RIVAL_KEYS) {
        if (one in definition && other in definition)
          complain([...path, other], `A task cannot have both ${one} and ${other}.`);
      }

      for (const at of reversedBounds(written[section]?.[name] ?? {}))
        complain([...path, ...at], `The bounds of ${at.at(-1)} would mark every row. Write the lower first.`);

      const namesake =
        operator === 'report' && tasks.find((task) => task.operator === 'report' && task.path[1] === name);
      if (namesake) complain(path, `${namesake.id} already writes ${name}.html. Rename one of them.`);

      const tables = suffixesOf(operator, definition).map((suffix) => id + suffix);
      for (const claimed of new Set([id, ...tables])) {
        const owner = owners.get(claimed.toLowerCase());
        if (owner) complain(path, `The name ${claimed} is already taken by ${owner}. Rename one of them.`);
        owners.set(claimed.toLowerCase(), id);
      }
      tasks.push({
        id,
        path,
        operator,
        tables,
        written: written[section]?.[name] ?? definition,
        filled: { ...filled.defaults, ...definition },
      });
    }
  }
  if (tasks.length > MAX_TASKS)
    complain([], `The file has ${tasks.length} tasks, and the limit is ${MAX_TASKS}. Split it.`);
  if (tasks.length === 0 && diagnostics.length === 0)
    complain([], `The file has no task. Add one under ${SECTIONS.join(', ')}.`);
  return tasks;
}

function reversedBounds({ quality }: TaskDefinition): Path[] {
  return LEVELS.flatMap((level) =>
    Object.entries((quality?.[level]?.bounds ?? {}) as Bounds)
      .filter(([, [low, high]]) => typeof low === 'number' && typeof high === 'number' && low > high)
      .map(([column]) => ['quality', level, 'bounds', column]),
  );
}

function suffixesOf(operator: OperatorName, { quality }: TaskDefinition): string[] {
  const rejects = quality?.reject && !quality.keep_rejects ? ['_rejects'] : [];
  return [...new Set([...traitsOf(operator).writes, ...rejects])];
}

const NOTIFY_BODY = {
  dag: '${{ run.dag }}',
  runId: '${{ run.id }}',
  state: '${{ run.state }}',
  error: '${{ run.error }}',
};

/** `notify` is an `http` task that stands outside the graph. */
export function declareNotify({ http }: NonNullable<DagFile['notify']>): DeclaredTask {
  const written = { http: { ...((http.post ?? http.put) !== undefined && { json: NOTIFY_BODY }), ...http } };
  const filled = { ...written, retries: 2, retry_delay: '1s', timeout: '30s' };
  return { id: 'notify', path: ['notify'], operator: 'http', written, filled, tables: [] };
}
