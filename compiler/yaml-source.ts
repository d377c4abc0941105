import {
  type Document,
  isAlias,
  isMap,
  isNode,
  isScalar,
  isSeq,
  type Node,
  type Pair,
  parseDocument,
  visit,
} from '#yaml';
import type { YAMLError } from '#yaml';
import { errorAt, InvalidDag, type Place, placesIn, stopOnErrors } from './diagnostics.js';
import type { ReadText } from './read-text.js';

/** The way to a value: keys and list positions. */
export type Path = (string | number)[];

/** A YAML file's data, and the way back from any value to its place. */
export interface YamlSource {
  data: unknown;
  placeOfKey(path: Path): Place;
  /** Of the value, or of one character in a text value. */
  placeOfValue(path: Path, index?: number): Place;
  /** A scalar exactly as it was typed. */
  spelling(path: Path): string | undefined;
}

export function loadYaml(file: string, read: ReadText): YamlSource {
  let at = placesIn(file, '');
  const attempt = <Value>(action: () => Value): Value => {
    try {
      return action();
    } catch (error) {
      throw new InvalidDag([
        errorAt(
          at(),
          `Cannot read the file: ${(error as Error).message.replace(/^Excessive alias.*/, 'its aliases expand more than 10,000 times.')}`,
        ),
      ]);
    }
  };

  const text = attempt(() => read(file));
  at = placesIn(file, text);
  const document = attempt(() =>
    parseDocument(text, { merge: true, prettyErrors: false, logLevel: 'silent' }),
  );
  // After its first syntax error the parser has lost its way, and the rest are echoes.
  const problems = [...document.errors, ...document.warnings].slice(0, 1);
  stopOnErrors(problems.map((problem) => errorAt(at(problem.pos[0]), explain(problem, at(problem.pos[0])))));

  const anchors = new Map<string, Node>();
  const targets = new Map<Node, Node | undefined>();
  visit(document, {
    Node(_, node) {
      if (!isAlias(node)) return void (node.anchor && anchors.set(node.anchor, node));
      if (anchors.has(node.source)) return void targets.set(node, anchors.get(node.source));
      const message = `No anchor &${node.source} comes before this. If it is text that begins with *, put it in quotes.`;
      throw new InvalidDag([errorAt(at(node.range?.[0]), message)]);
    },
  });

  const find = finderIn(document, targets);
  return {
    data: attempt(
      () => JSON.parse(JSON.stringify(document.toJS({ maxAliasCount: 10_000 }) ?? null)) as unknown,
    ),
    placeOfKey(path) {
      const { key, value } = find(path);
      return at((key ?? value)?.range?.[0]);
    },
    placeOfValue(path, index) {
      const { key, value } = find(path);
      if (index !== undefined && isScalar(value) && value.range) {
        const body = value.type?.startsWith('BLOCK') ? text.indexOf('\n', value.range[0]) : value.range[0];
        return at(offsetOfCharacter(text, body, String(value.value), index));
      }
      return at((value ?? key)?.range?.[0]);
    },
    spelling(path) {
      const { value } = find(path);
      return isScalar(value) ? value.source : undefined;
    },
  };
}

function explain({ code, message }: YAMLError, { excerpt }: Place): string {
  if (code === 'TAB_AS_INDENT') return 'YAML does not allow tabs in indentation. Use spaces.';
  if (code === 'DUPLICATE_KEY') return 'This key is written twice. Rename or remove one.';
  if (code === 'MULTIPLE_DOCS')
    return 'A file holds one DAG. Remove this --- or move what follows to another file.';
  if (/[{[].*[^"']\$\{\{/.test(excerpt))
    return 'Inside { } or [ ], put quotes around a value with ${{ }} in it.';
  if (code === 'BLOCK_AS_IMPLICIT_KEY') return `${message}. If this value has ": " in it, put it in quotes.`;
  return `${message}.`;
}

interface Found {
  key?: Node;
  value?: Node;
}

/** Finds the deepest node on a path, through merge keys and aliases. `targets` has what each alias stands for. */
function finderIn(document: Document, targets: Map<Node, Node | undefined>): (path: Path) => Found {
  const resolve = (node: unknown): Node | undefined =>
    isNode(node) ? (targets.get(node) ?? node) : undefined;
  // A section may have thousands of keys.
  const indexes = new Map<Node, Map<unknown, Pair>>();

  function pairIn(node: Node | undefined, name: string): Pair | undefined {
    if (isSeq(node)) return node.items.map((item) => pairIn(resolve(item), name)).find(Boolean);
    if (!isMap(node)) return undefined;
    const pairs =
      indexes.get(node) ??
      new Map(
        node.items.flatMap((pair) =>
          isScalar(pair.key) ? [[pair.key.source ?? pair.key.value, pair] as const] : [],
        ),
      );
    indexes.set(node, pairs);
    return pairs.get(name) ?? pairIn(resolve(pairs.get('<<')?.value), name);
  }

  return (path) => {
    let found: Found = { value: resolve(document.contents) };
    for (const step of path) {
      const next = isSeq(found.value)
        ? { key: null, value: found.value.items[Number(step)] }
        : pairIn(found.value, String(step));
      if (!next) break;
      found = { key: resolve(next.key), value: resolve(next.value) };
    }
    return found;
  };
}

/** YAML changes only the white space and quoting of a text, so its other characters can be matched in turn. */
function offsetOfCharacter(text: string, start: number, value: string, index: number): number {
  let offset = start - 1;
  for (const character of value.slice(0, index + 1).replace(/\s/g, '')) {
    const next = text.indexOf(character, offset + 1);
    if (next < 0) break;
    offset = next;
  }
  return Math.max(offset, start);
}
