// Whether a condition lets a row meet itself: its verdict if every relation in it stood at the same row.
import { type Hop, origin, type Value } from './values.js';

/** Undefined where that depends on the data. */
export type Truth = boolean | undefined;

const COMPARISONS: Record<string, (difference: number) => boolean> = {
  COMPARE_EQUAL: (difference) => difference === 0,
  COMPARE_NOT_DISTINCT_FROM: (difference) => difference === 0,
  COMPARE_NOTEQUAL: (difference) => difference !== 0,
  COMPARE_DISTINCT_FROM: (difference) => difference !== 0,
  COMPARE_LESSTHAN: (difference) => difference < 0,
  COMPARE_GREATERTHAN: (difference) => difference > 0,
  COMPARE_LESSTHANOREQUALTO: (difference) => difference <= 0,
  COMPARE_GREATERTHANOREQUALTO: (difference) => difference >= 0,
};

export function all(truths: Truth[]): Truth {
  return truths.includes(false) ? false : truths.includes(undefined) ? undefined : true;
}

function conjunctsOf(condition: Value): Value[] {
  return condition.operation === 'CONJUNCTION_AND'
    ? condition.inputs.flatMap(({ value }) => conjunctsOf(value))
    : [condition];
}

function hopsIn({ inputs }: Value): Hop[] {
  return inputs.flatMap(({ via, value }) => via ?? hopsIn(value));
}

/** The conditions of a hop's query that name one of its columns. */
export function conditionsOn(hop: Hop): Value[] {
  return hop.conditions.flatMap(conjunctsOf).filter((condition) => hopsIn(condition).includes(hop));
}

/** Those that name no other relation, and so are true of each of its rows. */
export function filtersOn(hop: Hop): Value[] {
  return conditionsOn(hop).filter((condition) => hopsIn(condition).every((other) => other === hop));
}

/** `given` has the shapes of conditions that the row is known to meet. */
export function meetsItself(condition: Value, given: Set<number>): Truth {
  if (given.has(condition.shape)) return true;
  const { operation, inputs } = origin(condition);
  const [first, second, third] = inputs.map(({ value }) => value);
  const inner = (): Truth[] => inputs.map(({ value }) => meetsItself(value, given));
  const not = (truth: Truth): Truth => (truth === undefined ? undefined : !truth);

  if (operation === 'CONJUNCTION_AND') return all(inner());
  if (operation === 'CONJUNCTION_OR') return not(all(inner().map(not)));
  if (operation === 'OPERATOR_NOT') return not(inner()[0]);
  if (!first || !second) return undefined;
  if (operation === 'COMPARE_BETWEEN' && third) {
    return all([
      compare('COMPARE_GREATERTHANOREQUALTO', first, second),
      compare('COMPARE_LESSTHANOREQUALTO', first, third),
    ]);
  }
  return compare(operation, first, second);
}

function compare(operation: string, left: Value, right: Value): Truth {
  const [a, b] = [shifted(left), shifted(right)];
  const isKnown = a.shape === b.shape && (a.sign === 0 || a.sign !== b.sign);
  return isKnown ? COMPARISONS[operation]?.(a.sign - b.sign) : undefined;
}

/** `day - 1` is `day`, shifted down. */
function shifted(value: Value): { shape: number; sign: number } {
  const { operation, inputs } = origin(value);
  const [base, amount] = inputs.map((input) => input.value);
  if (!['+', '-'].includes(operation) || !base || !amount || !isFixed(amount))
    return { shape: value.shape, sign: 0 };
  return { shape: base.shape, sign: (operation === '+' ? 1 : -1) * signOf(amount) };
}

const knownFixed = new WeakMap<Value, boolean>();

/** Made of constants and params alone. */
export function isFixed(value: Value): boolean {
  // Deepest first and each once, since a value may pass through thousands of tasks.
  const open = [value];
  for (let last = open.at(-1); last; last = open.at(-1)) {
    const isDerived = last.kind === 'row' || last.kind === 'copy';
    const inputs = isDerived ? last.inputs.map((input) => input.value) : [];
    const unknown = inputs.find((input) => !knownFixed.has(input));
    if (unknown) open.push(unknown);
    else
      knownFixed.set(
        open.pop()!,
        isDerived ? inputs.every((input) => knownFixed.get(input)) : last.kind === 'constant',
      );
  }
  return knownFixed.get(value)!;
}

/** An amount is taken to be positive unless it is written otherwise. */
function signOf(amount: Value): number {
  const { kind, operation, inputs } = origin(amount);
  if (kind === 'constant') return operation === '0' ? 0 : /^"?-/.test(operation) ? -1 : 1;
  return inputs.reduce(
    (sign, { value }) => sign * signOf(value),
    operation === '-' && inputs.length === 1 ? -1 : 1,
  );
}
