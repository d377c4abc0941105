// Whether a row's features give its target away.
import { all, conditionsOn, filtersOn, isFixed, meetsItself } from './conditions.js';
import type { Hop, Input, Value } from './values.js';

export interface Leak {
  /** Otherwise it depends on the data. */
  isProven: boolean;
  /** The tables' columns on the way from the feature to the target's value. */
  path: string[];
  /** The window or aggregate on the way, if any. */
  through?: Value;
}

/** A value, and the relations through which it is reached from the training table, as their ids. */
interface Position {
  value: Value;
  route: string;
}

/** These lose nothing of their one input, so to know the result is to know the input. */
const REVERSIBLE = /^(cast .*|[-+*/]|ln|log|log2|log10|exp|sqrt|nullif|OPERATOR_COALESCE)$/;

/** A target stands for the column that it was cast from, but a feature cast to a date or a whole number no longer gives that column. */
const LOSSLESS = new RegExp(`^(?!cast (?!.*(DOUBLE|VARCHAR)))${REVERSIBLE.source}`);

const step = (route: string, via?: Hop): string => (via ? `${route}/${via.id}` : route);
const nameOf = ({ value, route }: Position): string => `${route}:${value.key}`;

/** A column and all that it is but a copy or a rescaling of, with the hops between. */
function sameAs(column: Value, operations = REVERSIBLE): { positions: Position[]; hops: Map<string, Hop> } {
  const positions: Position[] = [{ value: column, route: '' }];
  const hops = new Map<string, Hop>();
  for (const { value, route } of positions) {
    const varying = value.inputs.filter((input) => !isFixed(input.value));
    const isSame =
      value.kind === 'copy' ||
      value.kind === 'union' ||
      (value.kind === 'row' && varying.length === 1 && operations.test(value.operation));
    for (const { value: next, via } of isSame && positions.length < MOST_STEPS ? varying : []) {
      positions.push({ value: next, route: step(route, via) });
      if (via) hops.set(step(route, via), via);
    }
  }
  return { positions, hops };
}

/** Unions of unions can multiply the ways without end. */
const MOST_STEPS = 50_000;

interface Trail {
  value: Value;
  /** As far as the trail went through the very relations that the target does. */
  route: string;
  hasParted: boolean;
  /** A condition on the way holds only between different rows, so a join further on cannot meet the row itself. */
  skipsItself?: boolean;
  isProven: boolean;
  previous?: Trail;
}

/** Follows a feature's inputs, as far as they can come from the target's own row, in search of the target's value. */
export function findTargetIn(feature: Value, target: Value): Leak | undefined {
  const { positions, hops } = sameAs(target);
  const routesTo = new Map<number, string[]>();
  for (const { value, route } of positions)
    routesTo.set(value.key, [...(routesTo.get(value.key) ?? []), `${route}/`]);
  const given = new Set([...hops.values()].flatMap(filtersOn).map(({ shape }) => shape));
  const unions = new Set(
    [...hops].flatMap(([route, { union }]) => (union ? `${route.replace(/\d+$/, '')}${union}` : [])),
  );

  function follow(trail: Trail, { value, rows, via, filter, when }: Input): Trail | undefined {
    if (rows === 'earlier' || rows === 'unknown') return undefined;
    const route = step(trail.route, via);
    const isTogether = !trail.hasParted && (!via || hops.has(route));
    if (!isTogether && !trail.hasParted && via?.union && unions.has(`${trail.route}/${via.union}`))
      return undefined;
    const conditions = [...(via && !isTogether ? conditionsOn(via) : []), ...(filter ? [filter] : [])];
    const passed = [...(via && isTogether ? filtersOn(via) : []), ...(when ? [when] : [])];
    const skipsItself =
      trail.skipsItself || passed.some((condition) => meetsItself(condition, new Set()) === false);
    if (skipsItself && !isTogether) return undefined;
    const truth = all(conditions.map((condition) => meetsItself(condition, given)));
    if (truth === false) return undefined;
    return {
      value,
      route: isTogether ? route : trail.route,
      hasParted: !isTogether,
      skipsItself,
      isProven: trail.isProven && truth === true && !rows,
      previous: trail,
    };
  }

  let suspected: Trail | undefined;
  const seen = new Set<string>();
  const trails: Trail[] = [{ value: feature, route: '', hasParted: false, isProven: true }];
  for (const trail of trails) {
    if (routesTo.get(trail.value.key)?.some((route) => route.startsWith(`${trail.route}/`))) {
      if (trail.isProven) return leakAlong(trail);
      suspected ??= trail;
      continue;
    }
    for (const next of trail.value.inputs.flatMap((input) => follow(trail, input) ?? [])) {
      const name = `${next.route}:${next.value.key}:${next.hasParted}:${next.skipsItself}:${next.isProven}`;
      if (!seen.has(name) && seen.add(name).size < MOST_STEPS) trails.push(next);
    }
  }
  return suspected && leakAlong(suspected);
}

function leakAlong(end: Trail): Leak {
  const values: Value[] = [];
  for (let trail: Trail | undefined = end; trail; trail = trail.previous) values.unshift(trail.value);
  return {
    isProven: end.isProven,
    path: values.flatMap(({ column }) => column ?? []),
    through: values.slice(0, -1).findLast(({ kind }) => kind === 'summary'),
  };
}

/** The features of which the target is a function, with nothing else going into it; none if there is more to it. */
export function featuresBehind(target: Value, features: Map<string, Value>): string[] {
  const known = new Map(
    [...features].flatMap(([name, value]) =>
      sameAs(value, LOSSLESS).positions.map((position) => [nameOf(position), name] as const),
    ),
  );
  const used = new Set<string>();
  const seen = new Set<string>();
  const open: Position[] = [{ value: target, route: '' }];
  for (const position of open) {
    const { value, route } = position;
    const feature = known.get(nameOf(position));
    if (feature !== undefined) used.add(feature);
    else if (value.kind === 'source' || value.kind === 'summary' || open.length > MOST_STEPS) return [];
    else {
      const inputs = value.inputs.map(({ value: next, via }) => ({ value: next, route: step(route, via) }));
      open.push(...inputs.filter((input) => !seen.has(nameOf(input)) && seen.add(nameOf(input))));
    }
  }
  return [...used];
}
