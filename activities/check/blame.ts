// From an error in a task's outline to the place in the file that caused it.
import type { CompiledTask } from '../../compiler/compile-task.js';
import { type Diagnostic, errorAt, type Place } from '../../compiler/diagnostics.js';
import { EXAMPLE_TEXT } from '../../compiler/params.js';
import type { Path } from '../../compiler/yaml-source.js';
import { SqlError } from '../../lake/errors.js';
import type { TableData } from '../../lake/table.js';
import { suggest } from '../../schemas/suggest.js';
import { TaskError } from '../operator.js';

export type Verdict =
  | { doubt: string }
  /** `dispensable` is a part of the definition without which the rest can still be checked. */
  | { finding: Diagnostic; dispensable?: Path };

interface Culprit {
  path: Path;
  place: Place;
}

/** Errors of other kinds depend on values, which a check makes up. */
const CERTAIN = ['Binder', 'Catalog', 'Parser', 'Not implemented', 'Mismatch Type'];

export function blame(error: unknown, task: CompiledTask, inputs: TableData[]): Verdict {
  if (!(error instanceof Error) || !('permanent' in error)) throw error;
  const kind = error instanceof SqlError ? error.details?.exception_type : undefined;
  if (kind === 'Permission' || /replacement scan|external access/i.test(error.message))
    return { doubt: 'its SQL opens files' };
  if (error.message.includes(EXAMPLE_TEXT) || (error instanceof SqlError && !CERTAIN.includes(kind ?? ''))) {
    return { doubt: 'it depends on a value that only a run has' };
  }

  const culprit =
    error instanceof SqlError
      ? inSql(error, task)
      : error instanceof TaskError
        ? named(error.about, task)
        : undefined;
  const message = `${task.id}: ${error instanceof SqlError ? reword(error, inputs) : error.message}`;
  return {
    finding: errorAt(culprit?.place ?? task.placeOfKey([task.operator]), message),
    dispensable: culprit && dispensable(culprit.path),
  };
}

/** The statement holds the user's texts as they were written, among SQL of Cupel's own. */
function inSql({ sql, details }: SqlError, { snippets }: CompiledTask): Culprit | undefined {
  const at =
    details?.position === undefined
      ? undefined
      : Buffer.from(sql).toString('utf8', 0, Number(details.position)).length;
  const within = snippets
    .filter(({ role }) => role === 'query' || role === 'condition')
    .map((snippet) => ({ ...snippet, start: sql.lastIndexOf(`(\n${snippet.text}\n)`, at) + 2 }))
    .filter(({ start }) => start >= 2);
  const exact = within.find(
    ({ start, text }) => at !== undefined && at >= start && at <= start + text.length,
  );
  // A statement is built up in stages, each bound in turn, so the fault is in what was added last.
  const found = exact ?? within.find(({ role }) => role === 'condition') ?? within[0];
  const name = details?.name ?? /"([^"]+)"/.exec(details?.exception_message ?? '')?.[1];
  const index = exact && at !== undefined ? at - exact.start : found && name ? found.text.indexOf(name) : 0;
  return found && { path: found.path, place: found.placeOf(Math.max(0, index)) };
}

function named(about: string | undefined, task: CompiledTask): Culprit | undefined {
  if (about === undefined) return undefined;
  const isIt = (text: unknown): boolean => String(text).toLowerCase() === about.toLowerCase();
  const value = task.snippets.findLast(({ text }) => isIt(text));
  if (value) return { path: value.path, place: value.placeOf(0) };
  const path = keyPaths(task.definition).findLast((each) => isIt(each.at(-1)));
  return path && { path, place: task.placeOfKey(path) };
}

function keyPaths(data: unknown): Path[] {
  if (data === null || typeof data !== 'object' || Array.isArray(data)) return [];
  return Object.entries(data).flatMap(([key, value]) => [
    [key],
    ...keyPaths(value).map((path) => [key, ...path]),
  ]);
}

function dispensable(path: Path): Path | undefined {
  const position = path.findIndex((step) => typeof step === 'number');
  if (position >= 0) return path.slice(0, position + 1);
  return ['quality', 'if', 'merge_on', 'replace_where'].includes(String(path[0])) ? path : undefined;
}

function reword({ message, details, sql }: SqlError, inputs: TableData[]): string {
  const name =
    details?.error_subtype === 'COLUMN_NOT_FOUND'
      ? details.name
      : /does not have a column named "(.*)"/.exec(message)?.[1];
  if (name) {
    const inScope = (details?.candidates ?? '')
      .split(',')
      .map((candidate) => candidate.split('.').at(-1) ?? '');
    const others = inputs
      .flatMap(({ columns }) => columns.map((column) => column.name))
      .filter((other) => other !== name);
    const advice = suggest(name, [...new Set([...inScope, ...others])].filter(Boolean));
    const isText = sql.includes(`"${name}"`) && !advice.includes('Did you mean');
    return `Unknown column ${name}.${isText ? ` If it is text, write '${name}'.` : advice}`;
  }
  // DuckDB goes on to list every overload of a function.
  const brief = message
    .replace(/\s*Candidate functions:[^]*/, '')
    .replace(/Candidate bindings:[\s:]*/, 'The nearest: ');
  return brief.replace(/\s+/g, ' ').replace(/!( |$)/, '.$1');
}
