// Lineage is a graph of values: each column is an expression over the columns before it, back to the sources.

export interface Value {
  /**
   * A `row` value is a function of its inputs in one row. A `summary` may also depend on other rows or on chance:
   * an aggregate, a window, a subquery. A `union` is one or another of its inputs.
   */
  kind: 'source' | 'constant' | 'copy' | 'row' | 'summary' | 'union';
  /** The function or operator, or the constant as JSON. */
  operation: string;
  inputs: Input[];
  /** Equal for expressions that are the same, over the same relations. */
  key: number;
  /** Equal for expressions that would be the same if every relation stood at the same row. */
  shape: number;
  /** Set on a table's own column, as `section.name.column`. */
  column?: string;
}

export interface Input {
  value: Value;
  /** Which rows it is taken from, if not a set that has the row itself: only `earlier` ones, `later` ones too, or `unknown` ones. */
  rows?: 'earlier' | 'later' | 'unknown';
  /** The relation through which it is read. */
  via?: Hop;
  /** An aggregate's FILTER. */
  filter?: Value;
  /** The WHEN of a THEN. */
  when?: Value;
}

/** One mention of a relation: an entry in a FROM clause, or a branch of a union. */
export interface Hop {
  id: number;
  /** The join and WHERE conditions of its query. */
  conditions: Value[];
  /** Shared by the branches of one union, which have no row in common. */
  union?: number;
}

export interface Graph {
  make(kind: Value['kind'], operation: string, inputs?: Input[]): Value;
  /** A value that equals no other. */
  source(inputs?: Input[]): Value;
  newId(): number;
}

export function createGraph(): Graph {
  const numbers = new Map<string, number>();
  let lastId = 0;
  const numberOf = (...parts: unknown[]): number => {
    const text = JSON.stringify(parts);
    return numbers.get(text) ?? numbers.set(text, numbers.size).size - 1;
  };

  const make: Graph['make'] = (kind, operation, inputs = []) => ({
    kind,
    operation,
    inputs,
    key: numberOf(
      operation,
      inputs.map(({ value, via }) => [value.key, via?.id]),
    ),
    shape:
      (kind === 'copy' ? inputs[0]?.value.shape : undefined) ??
      numberOf(
        'shape',
        operation,
        inputs.map(({ value }) => value.shape),
      ),
  });
  return { make, source: (inputs) => make('source', `#${++lastId}`, inputs), newId: () => ++lastId };
}

/** The value that a chain of copies leads back to. */
export function origin(value: Value): Value {
  let found = value;
  while (found.kind === 'copy' && found.inputs[0]) found = found.inputs[0].value;
  return found;
}
