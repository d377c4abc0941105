// `${{ params.x }}` and its kin. A value is filled in once and never read again, so it stays text.
import type { ParamValue, Plan } from '../schemas/plan.js';
import type { Path } from './yaml-source.js';

const TEMPLATE = /\$\{\{\s*(.*?)\s*\}\}/g;

export function templatesIn(text: string): { name: string; index: number }[] {
  return [...text.matchAll(TEMPLATE)].map((match) => ({ name: match[1] ?? '', index: match.index }));
}

/** A copy of `data` in which every text has passed through `change`. */
export function mapTexts(
  data: unknown,
  change: (text: string, path: Path) => unknown,
  path: Path = [],
): unknown {
  if (typeof data === 'string') return change(data, path);
  if (Array.isArray(data)) return data.map((item, index) => mapTexts(item, change, [...path, index]));
  if (data === null || typeof data !== 'object') return data;
  return Object.fromEntries(
    Object.entries(data).map(([key, value]) => [key, mapTexts(value, change, [...path, key])]),
  );
}

/** A template that is a whole value keeps its type. One that `valueOf` does not know stays as it is. */
export function fillTemplates<Data>(data: Data, valueOf: (name: string) => ParamValue | undefined): Data {
  return mapTexts(data, (text) => {
    const [first] = text.matchAll(TEMPLATE);
    if (first?.[0] === text) return valueOf(first[1] ?? '') ?? text;
    return text.replace(TEMPLATE, (template, name: string) => String(valueOf(name) ?? template));
  }) as Data;
}

/** `before` is what precedes the value in its text, already filled in. */
export type Escape = (value: string, before: string, path: Path) => string;

/** For texts with a syntax of their own, such as URLs, in which a value must not be taken for syntax. */
export function fillEscaped<Data>(
  data: Data,
  valueOf: (name: string) => ParamValue | undefined,
  escape: Escape,
): Data {
  return mapTexts(data, (text, path) =>
    // Splitting puts the templates' names at the odd positions.
    text
      .split(TEMPLATE)
      .reduce(
        (before, piece, index) =>
          before + (index % 2 ? escape(String(valueOf(piece) ?? ''), before, path) : piece),
      ),
  ) as Data;
}

export function valueAt(data: unknown, path: Path): unknown {
  return path.reduce((value, step) => (value as Record<string, unknown> | undefined)?.[step], data);
}

/** Leaves every other template as it is. */
export function fillParams<Data>(data: Data, params: Plan['params']): Data {
  const values = new Map(Object.entries(params).map(([name, { value }]) => [`params.${name}`, value]));
  return fillTemplates(data, (name) => values.get(name));
}
