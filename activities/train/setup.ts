import { type Search, searchesOf } from '../../ml/grid.js';
import type { Validation } from '../../ml/split.js';
import { problemOf } from '../../ml/train.js';
import { DEFAULT_SEED, type TrainSpec } from '../../schemas/operators/train.js';
import type { Task } from '../operator.js';
import { selectColumns, type Selection } from './columns.js';

export const DEFAULT_FOLDS = 3;

/** What a task asks for, checked and with its defaults. */
export interface Setup {
  selection: Selection;
  searches: Search[];
  validate?: Validation;
  seed: number;
}

export function setupOf(task: Task<TrainSpec>): Setup {
  const { spec } = task;
  const selection = selectColumns(spec, task.input(spec.from).columns);
  const searches = searchesOf(spec.models, problemOf(selection), selection.features.length);
  const hasChoice = searches.flatMap(({ grid }) => grid).length > 1;
  const validate =
    (spec.validate as Validation | undefined) ?? (hasChoice ? { folds: DEFAULT_FOLDS } : undefined);
  return { selection, searches, validate, seed: spec.seed ?? DEFAULT_SEED };
}

export function countFolds({ validate }: Setup): number {
  return validate ? ('folds' in validate ? validate.folds : 1) : 0;
}
