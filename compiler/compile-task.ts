// The second pass: what one task reads and uses, and so where it stands in the graph.
import path from 'node:path';
import { digest } from '../lake/digest.js';
import type { Role } from '../schemas/building-blocks.js';
import { policyKeys, TaskDefinition } from '../schemas/dag-file.js';
import { traitsOf } from '../schemas/operators/index.js';
import type { PlanTask } from '../schemas/plan.js';
import type { DeclaredTask } from './declarations.js';
import { type Diagnostic, errorAt, type Place, placesIn } from './diagnostics.js';
import type { Names } from './names.js';
import { policyOf } from './policy.js';
import type { ReadText } from './read-text.js';
import { roleAt } from './roles.js';
import { factsOf } from './sql-facts.js';
import { parseSql, type SqlNode } from './sql-parser.js';
import { mapTexts, templatesIn, valueAt } from './templates.js';
import type { Path, YamlSource } from './yaml-source.js';

export interface Compilation {
  file: string;
  source: YamlSource;
  read: ReadText;
  names: Names;
  diagnostics: Diagnostic[];
  taskCount: number;
}

export interface CompiledTask extends PlanTask {
  /** Where it first depends on each parent. */
  edges: Map<string, Place>;
  /** Every text of the definition, in written order. */
  snippets: (Snippet & { path: Path; role?: Role; tree?: SqlNode })[];
  placeOfKey: (path: Path) => Place;
  hasErrors: boolean;
}

/** A text of the definition, and the way back from its characters to their places. */
export interface Snippet {
  text: string;
  placeOf: (index: number) => Place;
}

const SQL_FILE = /^[^\n']*\.sql$/i;
const RUN_KEYS = ['description', 'needs', 'cache', ...Object.keys(policyKeys)];
/** They say whether, and for what, the task is done. That changes no single result, so the digest leaves them out. */
const GATE_KEYS = ['if', 'for_each'];
const NO_WINDOWS = 'A window would see only some of the files here. Use unique, or move it to a sql task.';

export async function compileTask(task: DeclaredTask, compilation: Compilation): Promise<CompiledTask> {
  const { file, source, read, names, diagnostics } = compilation;
  const edges = new Map<string, Place>();
  const snippets: CompiledTask['snippets'] = [];
  const earlierErrors = diagnostics.length;
  const [reads, uses] = [new Set<string>(), new Set<string>()];
  const inWork = new Set<string>();
  const traits = traitsOf(task.operator);
  let alwaysRuns = task.filled.cache === false ? 'it has cache: false' : traits.alwaysRuns;

  const complain = (place: Place, message: string): void => void diagnostics.push(errorAt(place, message));

  function note(names: Set<string>, name: string, key?: Path[number]): void {
    names.add(name);
    if (!GATE_KEYS.includes(String(key))) inWork.add(name);
  }

  function depend(found: ReturnType<Names['table']>, place: Place, key?: Path[number]): void {
    if ('problem' in found) return complain(place, found.problem);
    if (found.table) note(reads, found.table, key);
    if (found.owner && !edges.has(found.owner)) edges.set(found.owner, place);
  }

  function use(
    found: ReturnType<Names['variable']>,
    key: Path[number] | undefined,
    place: () => Place,
  ): void {
    const problem = 'problem' in found ? found.problem : outOfPlace(found.variable, task, String(key));
    if (problem) complain(place(), problem);
    else if ('variable' in found) note(uses, found.variable, key);
  }

  function openSqlFile({ text, placeOf }: Snippet): Snippet | undefined {
    const sqlFile = path.isAbsolute(text) ? text : path.join(path.dirname(file), text);
    try {
      const sql = read(sqlFile);
      return { text: sql, placeOf: placesIn(sqlFile, sql) };
    } catch (error) {
      complain(placeOf(0), `Cannot read ${sqlFile}: ${(error as Error).message}`);
      return undefined;
    }
  }

  /** Gives the text that a step runs, and the text that stands for it in the digest. */
  async function compileText(written: Snippet, at: Path): Promise<[string, string] | undefined> {
    // Where a template stands for a whole list or number, the schema's role for a text does not apply.
    const declared = roleAt(TaskDefinition, at);
    const role = declared === 'task' || typeof valueAt(task.filled, at) === 'string' ? declared : undefined;
    const snippet = role === 'query' && SQL_FILE.test(written.text) ? openSqlFile(written) : written;
    if (!snippet) return undefined;
    const { text, placeOf } = snippet;
    const templates = templatesIn(text);
    const kept: CompiledTask['snippets'][number] = { text, placeOf, path: at, role };
    snippets.push(kept);

    if (role === undefined) {
      for (const { name, index } of templates) use(names.variable(name), at[0], () => placeOf(index));
    } else if (templates[0]) {
      complain(placeOf(templates[0].index), noTemplates(role, templates[0].name));
    } else if (role === 'table') {
      depend(names.table(text), placeOf(0));
    } else if (role === 'task') {
      depend(names.task(text), placeOf(0));
      for (const table of names.tablesOf(text)) depend(names.table(table), placeOf(0));
    } else if (role !== 'command') {
      const sql = await parseSql(text, role);
      if ('message' in sql) {
        const place = placeOf(sql.index);
        const isCut = place.excerpt.includes(`${text} #`);
        return void complain(
          place,
          `${sql.message}${isCut ? ' YAML takes the rest of the line, from #, as a comment: use a | block.' : ''}`,
        );
      }
      const facts = factsOf(sql);
      for (const { name, index } of facts.tables) depend(names.table(name), placeOf(index), at[0]);
      for (const { name, index } of facts.params) use(names.sqlVariable(name), at[0], () => placeOf(index));
      if (!GATE_KEYS.includes(String(at[0]))) {
        alwaysRuns ??= facts.volatile;
        if (traits.inBatches && facts.window !== undefined) complain(placeOf(facts.window), NO_WINDOWS);
      }
      kept.text = sql.text;
      kept.tree = sql.tree;
      return [sql.text, sql.digest];
    }
    return [text, text];
  }

  const work = Object.fromEntries(Object.entries(task.written).filter(([key]) => !RUN_KEYS.includes(key)));
  const texts: [string, Path][] = [];
  mapTexts(work, (text, at) => texts.push([text, at]));
  const compiled = new Map<string, [string, string] | undefined>();
  for (const [text, at] of texts) {
    const placeOf = (index: number): Place => source.placeOfValue([...task.path, ...at], index);
    compiled.set(JSON.stringify(at), await compileText({ text, placeOf }, at));
  }
  const rewrite = (form: 0 | 1): object =>
    mapTexts(work, (_, at) => compiled.get(JSON.stringify(at))?.[form]) as object;

  [task.written.needs ?? []].flat().forEach((id, index) => {
    const [found, place] = [names.task(id), source.placeOfValue([...task.path, 'needs', index])];
    if (templatesIn(id).length > 0) return complain(place, noTemplates('task', ''));
    const table = names.table(id);
    depend(traits.readsNeeds && 'owner' in found && 'table' in table ? table : found, place);
  });

  return {
    id: task.id,
    description: task.filled.description,
    operator: task.operator,
    definition: rewrite(0),
    digest: digest(
      Object.entries(rewrite(1))
        .filter(([key]) => !GATE_KEYS.includes(key))
        .sort(([a], [b]) => (a < b ? -1 : 1)),
    ),
    parents: [...edges.keys()],
    reads: [...reads],
    writes: task.tables.map((table) => names.inFull(table)),
    uses: [...uses],
    gatesOnly: [...reads, ...uses].filter((name) => !inWork.has(name)),
    alwaysRuns,
    seesRun: traits.seesRun,
    policy: policyOf(task.filled, traits, compilation.taskCount),
    edges,
    snippets,
    placeOfKey: (at) => source.placeOfKey([...task.path, ...at]),
    hasErrors: diagnostics.length > earlierErrors,
  };
}

/** Why a variable cannot stand under this key of this task, if it cannot. */
function outOfPlace(
  variable: string,
  { id, operator, filled }: DeclaredTask,
  key: string,
): string | undefined {
  if (variable === 'item' && (filled.for_each ?? filled.per) === undefined)
    return `${id} has no for_each, so it has no item.`;
  if (variable === 'item' && [...GATE_KEYS, 'replace_where'].includes(key))
    return `There is no item yet when ${key} is worked out.`;
  if (['run.state', 'run.error'].includes(variable) && id !== 'notify')
    return `Only notify knows ${variable}.`;
  const isKept = key === 'for_each' || traitsOf(operator).isPublic;
  if (variable.startsWith('env.') && isKept)
    return `${key} is kept where others can read it, so it cannot use ${variable}.`;
  return undefined;
}

function noTemplates(role: Role, name: string): string {
  if (role === 'table' || role === 'task')
    return 'This name cannot hold ${{ }}: the graph is the same for every run.';
  if (role === 'command')
    return `Nothing is spliced into a shell line. Pass it beside the command, as env: { NAME: "\${{ ${name} }}" }, and write "$NAME".`;
  const bound = name.startsWith('env.')
    ? 'a param, as $name'
    : `$${name.replace(/^params\./, '').replace('.', '_')}`;
  return `Nothing is spliced into SQL. Use ${bound}, without quotes.`;
}
