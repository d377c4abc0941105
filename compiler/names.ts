import { SECTIONS } from '../schemas/dag-file.js';
import { suggest } from '../schemas/suggest.js';
import type { DeclaredTask } from './declarations.js';

type Found<Meaning> = Meaning | { problem: string };

/** What the names in a DAG file refer to. Its own tables ignore case, as SQL does. */
export interface Names {
  inFull(table: string): string;
  /** `owner` is absent for another DAG's table. */
  table(name: string): Found<{ table?: string; owner?: string }>;
  task(id: string): Found<{ owner: string }>;
  tablesOf(id: string): string[];
  /** From `${{ name }}`. */
  variable(name: string): Found<{ variable: string }>;
  /** From `$name`. */
  sqlVariable(name: string): Found<{ variable: string }>;
}

export function namesOf(dag: string, tasks: DeclaredTask[], params: string[]): Names {
  const inFull = (table: string): string => `${dag}.${table}`;
  const ids = new Set(tasks.map(({ id }) => id));
  const tables = new Map(
    tasks.flatMap(({ id, tables }) => tables.map((table) => [table.toLowerCase(), { table, owner: id }])),
  );
  const sqlVariables = [
    ...params.map((name) => `params.${name}`),
    'run.time',
    'interval.start',
    'interval.end',
    'item',
  ];
  const variables = [...sqlVariables, 'run.id', 'run.dag', 'run.state', 'run.error'];
  const inSql = (variable: string): string => `$${variable.replace(/^params\./, '').replace('.', '_')}`;

  return {
    inFull,
    table(name) {
      const [first = '', section = '', ...rest] = name.split('.');
      const isOwn = rest.length === 0 || first.toLowerCase() === dag.toLowerCase();
      if (!isOwn && rest.length === 1 && SECTIONS.some((each) => each === section.toLowerCase()))
        return { table: `${first}.${section.toLowerCase()}.${rest[0]}` };
      const short = isOwn && rest.length > 0 ? name.slice(first.length + 1) : name;
      const found = tables.get(short.toLowerCase());
      if (found) return { table: inFull(found.table), owner: found.owner };
      if (ids.has(short))
        return { problem: `${short} writes no table. To run after it, name it under needs.` };
      return {
        problem: `Unknown table ${name}.${suggest(
          short,
          [...tables.values()].map(({ table }) => table),
        )}`,
      };
    },
    task: (id) => (ids.has(id) ? { owner: id } : { problem: `Unknown task ${id}.${suggest(id, [...ids])}` }),
    tablesOf: (id) => tasks.find((task) => task.id === id)?.tables ?? [],
    variable(name) {
      if (variables.includes(name) || /^env\.[A-Za-z_]\w*$/.test(name)) return { variable: name };
      return { problem: `Unknown value \${{ ${name} }}.${suggest(name, [...variables, 'env.NAME'])}` };
    },
    sqlVariable(name) {
      const variable = sqlVariables.find((each) => inSql(each).toLowerCase() === `$${name.toLowerCase()}`);
      return variable
        ? { variable }
        : { problem: `Unknown param $${name}.${suggest(`$${name}`, sqlVariables.map(inSql))}` };
    },
  };
}
