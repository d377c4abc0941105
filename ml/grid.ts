import { ModelError } from './errors.js';
import type { Problem } from './learner.js';
import { learnerOf, MODEL_KINDS, type ModelKind, type Params } from './model.js';

/** For each param, one value or a list of values to try. */
export type Grid = Record<string, number | number[] | boolean | undefined>;
export type Grids = Partial<Record<ModelKind, Grid>>;

export interface Search {
  kind: ModelKind;
  grid: Params[];
}

const MISFITS: Record<Problem, string> = {
  regression: 'cannot predict a number. If the numbers stand for classes, cast the target to boolean or text',
  classification: 'cannot predict a boolean or text target',
  clustering: 'needs a target',
};

/** Without `models`, every kind that suits the problem, as it comes. */
export function searchesOf(models: Grids | undefined, problem: Problem, features: number): Search[] {
  const suited = MODEL_KINDS.filter((kind) => learnerOf(kind).solves.includes(problem));
  return (models ? (Object.keys(models) as ModelKind[]) : suited).map((kind) => {
    const learner = learnerOf(kind);
    if (!suited.includes(kind)) {
      const misfit = learner.solves.includes('clustering') ? 'takes no target' : MISFITS[problem];
      throw new ModelError(`${kind} ${misfit}. The models that suit this task: ${suited.join(', ')}`);
    }
    return { kind, grid: expandGrid(learner.defaults(features, problem), models?.[kind] ?? {}) };
  });
}

/** Every combination, with params in the order of the defaults however they were written. */
function expandGrid(defaults: Params, grid: Grid): Params[] {
  return Object.entries(defaults).reduce<Params[]>(
    (settings, [name, fallback]) => {
      const values = [...new Set([grid[name] ?? fallback].flat())];
      return settings.flatMap((params) => values.map((value) => ({ ...params, [name]: value })));
    },
    [{}],
  );
}
