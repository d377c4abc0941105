import { checkColumns } from '../../activities/check/columns.js';
import { type Lineage, traceDag } from '../../activities/check/lineage.js';
import { withParams } from '../../activities/check/with-params.js';
import { compile, type Draft } from '../../compiler/compile.js';
import { findColumn } from '../../compiler/lineage/relations.js';
import { origin, type Value } from '../../compiler/lineage/values.js';
import { suggest } from '../../schemas/suggest.js';
import { UsageError } from '../../worker/settings.js';
import { print, printable, style } from '../terminal.js';

interface Link {
  column: string;
  from: string;
  how: 'copied' | 'computed';
}

export async function lineage(file: string, name: string, { json }: { json?: boolean }): Promise<void> {
  let traced: Lineage = { tables: new Map(), mentions: new Map() };
  await compile(file, {
    async inspect(draft: Draft) {
      const { tables, findings } = await checkColumns(draft);
      traced = await traceDag(draft.plan.dag, withParams(draft), tables);
      return findings;
    },
  });

  const value = columnNamed(name, traced);
  const column = value.column ?? name;
  const known = [...traced.tables.values()].flatMap(({ columns }) => columns.map((each) => each.value));
  const links = linksFrom([value, ...known]);
  const upstream = closure(column, (each) => links.filter((link) => link.column === each), 'from');
  const downstream = closure(column, (each) => links.filter((link) => link.from === each), 'column');
  const usedBy = [...traced.mentions].flatMap(([task, columns]) => (columns.has(column) ? task : []));
  if (json) return print(JSON.stringify({ column, upstream, downstream, usedBy }, null, 2));

  const sections = {
    'comes from': tree(column, upstream, 'column', 'from'),
    'goes into': tree(column, downstream, 'from', 'column'),
    'is named by': usedBy.map((task) => `  ${task}`),
  };
  for (const [title, lines] of Object.entries(sections)) {
    print(style.bold(`${printable(column)} ${title}`));
    print(
      lines.length > 0
        ? lines.join('\n')
        : style.dim(title === 'comes from' ? '  no other column' : '  nothing'),
    );
  }
}

function columnNamed(name: string, { tables }: Lineage): Value {
  const [section, task, ...rest] = name.split('.');
  const table = tables.get(`${section}.${task}`.toLowerCase());
  const value =
    rest.length > 0 && table && (findColumn(table.columns, rest.join('.')) ?? table.others?.(rest.join('.')));
  if (value) return value;
  const columns = (table ? [table] : [...tables.values()]).flatMap((each) =>
    each.columns.map((column) => column.value.column ?? ''),
  );
  throw new UsageError(`There is no column ${name}; write section.table.column.${suggest(name, columns)}`);
}

/** From each column to the nearest columns that it is made of, and on from those. */
function linksFrom(starts: Value[]): Link[] {
  const columns = new Map(starts.map((value) => [value.column ?? '', value]));
  const links: Link[] = [];
  for (const [column, start] of columns) {
    const reached = new Set(start.inputs.map(({ value }) => value));
    const sources = new Map<string, Value>();
    for (const value of reached) {
      if (value.column) sources.set(value.column, value);
      else for (const input of value.inputs) reached.add(input.value);
    }
    for (const [from, value] of sources) {
      links.push({ column, from, how: origin(value).key === origin(start).key ? 'copied' : 'computed' });
      if (!columns.has(from)) columns.set(from, value);
    }
  }
  return links;
}

function closure(start: string, linksOf: (column: string) => Link[], far: 'column' | 'from'): Link[] {
  const reached = new Set([start]);
  const found: Link[] = [];
  for (const column of reached) {
    found.push(...linksOf(column));
    for (const link of linksOf(column)) reached.add(link[far]);
  }
  return found;
}

/** A column that is met twice is opened only the first time. */
function tree(
  column: string,
  links: Link[],
  near: 'column' | 'from',
  far: 'column' | 'from',
  opened = new Set<string>(),
): string[] {
  if (opened.has(column)) return [];
  opened.add(column);
  return links
    .filter((link) => link[near] === column)
    .flatMap((link) => [
      `${printable(link[far])} ${style.dim(`(${link.how})`)}`,
      ...tree(link[far], links, near, far, opened),
    ])
    .map((line) => `  ${line}`);
}
