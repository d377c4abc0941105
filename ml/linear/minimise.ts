// Limited-memory BFGS, in the orthant-wise form that also takes an L1 penalty (Andrew and Gao, 2007).
import { addScaled, dot } from './solve.js';

export interface Objective {
  /** The smooth part: gives its value at a point, and fills in its gradient. */
  evaluate(point: Float64Array, gradient: Float64Array): number;
  /** For each coordinate, the weight of its absolute value. */
  l1: Float64Array;
}

/** How many past steps stand in for the curvature. */
export const HISTORY = 20;
/** The search ends once no slope is steeper than this. */
const TOLERANCE = 1e-9;
const MAX_HALVINGS = 30;
/** A fall this small beside the value is lost in the rounding of its sum. */
const ROUNDING = 1e-15;

interface Place {
  point: Float64Array;
  gradient: Float64Array;
  value: number;
}

interface Step {
  move: Float64Array;
  gradientChange: Float64Array;
  curvature: number;
}

export function minimise(
  objective: Objective,
  start: Float64Array,
  maxSteps: number,
): { point: Float64Array; isCutShort: boolean } {
  const history: Step[] = [];
  let here = visit(objective, start);
  for (let step = 0; ; step++) {
    const slope = steepestSlope(here, objective.l1);
    if (slope.every((value) => Math.abs(value) <= TOLERANCE)) break;
    const next = searchLine(objective, here, slope, directionOf(slope, history));
    if (!next) break;
    if (step === maxSteps) return { point: here.point, isCutShort: true };

    const { point, gradient } = here;
    const move = next.point.map((value, i) => value - point[i]!);
    // A coordinate that the penalty holds at 0 is no part of the problem that is left.
    const gradientChange = next.gradient.map((value, i) => (move[i] === 0 ? 0 : value - gradient[i]!));
    const curvature = dot(move, gradientChange);
    if (curvature > 0) history.push({ move, gradientChange, curvature });
    if (history.length > HISTORY) history.shift();
    here = next;
  }
  return { point: here.point, isCutShort: false };
}

function visit(objective: Objective, point: Float64Array): Place {
  const gradient = new Float64Array(point.length);
  return {
    point,
    gradient,
    value: objective.evaluate(point, gradient) + dot(objective.l1, point.map(Math.abs)),
  };
}

/** The gradient with the penalty's share. At 0 the penalty cancels any slope that is gentler than itself. */
function steepestSlope({ point, gradient }: Place, l1: Float64Array): Float64Array {
  return gradient.map((slope, i) =>
    point[i] === 0
      ? Math.sign(slope) * Math.max(0, Math.abs(slope) - l1[i]!)
      : slope + Math.sign(point[i]!) * l1[i]!,
  );
}

function directionOf(slope: Float64Array, history: Step[]): Float64Array {
  const direction = slope.map((value) => -value);
  const shares = history.toReversed().map(({ move, gradientChange, curvature }) => {
    const share = dot(move, direction) / curvature;
    addScaled(direction, gradientChange, -share);
    return share;
  });
  const last = history.at(-1);
  const scale = last ? last.curvature / dot(last.gradientChange, last.gradientChange) : 1;
  for (let i = 0; i < direction.length; i++) direction[i]! *= scale;
  for (const { move, gradientChange, curvature } of history) {
    addScaled(direction, move, shares.pop()! - dot(gradientChange, direction) / curvature);
  }
  return direction;
}

/** Halves the step until the value falls enough. A penalised coordinate stops at 0 rather than cross it. */
function searchLine(
  objective: Objective,
  here: Place,
  slope: Float64Array,
  direction: Float64Array,
): Place | undefined {
  const promised = -dot(slope, direction);
  for (let halvings = 0; halvings < MAX_HALVINGS; halvings++) {
    const length = 2 ** -halvings;
    if (length * promised <= ROUNDING * here.value) break;
    const point = here.point.map((from, i) => {
      const to = from + length * direction[i]!;
      const side = from === 0 ? -slope[i]! : from;
      return objective.l1[i]! > 0 && to * side <= 0 ? 0 : to;
    });
    const next = visit(objective, point);
    const expected = dot(slope, here.point) - dot(slope, point);
    if (here.value - next.value > 1e-4 * Math.max(0, expected)) return next;
  }
  return undefined;
}
