// How training is spread over steps. The last part is the whole of it: the others only work ahead, and leave
// checkpoints that it finds. So no way of spreading can change a model, and whatever is lost is simply done again.
import { digest } from '../../lake/digest.js';
import type { Search } from '../../ml/grid.js';
import { learnerOf, type ModelKind } from '../../ml/model.js';
import type { Part } from '../operator.js';

export type TrainPart =
  | { does: 'prepare' }
  | { does: 'validate'; kind: ModelKind; fold: number }
  | { does: 'fit'; kind: ModelKind; hand?: number }
  | { does: 'score' };

/** In rows times passes over them: some ten seconds of one core, beside which a step's own cost is small. */
const WORTH_A_STEP = 2e8;
/** About what one setting of `logistic` or `kmeans` takes. */
const PASSES_A_TRIAL = 50;
/** The most workers that fit one model together. On a lone worker the first does all, and the others nothing. */
const HANDS = 4;

const ROUNDS = { prepare: 0, validate: 1, fit: 2, score: 3 };

/** Nothing here may depend on the machine, or a cached task would run. */
export function partsOf(
  searches: Search[],
  folds: number,
  rows: number,
  tablesKey: string,
): Part<TrainPart>[] {
  const isHeavy = (search: Search): boolean => rows * passesOf(search) >= WORTH_A_STEP;
  // What takes longest goes first, so that no worker is left with it while the others are idle.
  const byEffort = searches.toSorted((a, b) => passesOf(b) - passesOf(a));
  const trials = byEffort
    .filter(isHeavy)
    .flatMap(({ kind }) =>
      Array.from({ length: folds }, (_, fold): TrainPart => ({ does: 'validate', kind, fold })),
    );
  const isShared = (search: Search): boolean => isHeavy(search) && learnerOf(search.kind).sharesFit === true;
  // Hands come last, as they can join in at any time.
  const fits: TrainPart[] = [
    ...byEffort.filter((search) => !isShared(search)).map(({ kind }) => ({ does: 'fit' as const, kind })),
    ...byEffort.filter(isShared).flatMap(({ kind }) => handsFor(kind)),
  ];

  const ahead = [...trials, ...fits];
  const isSpread = searches.some(isHeavy) && ahead.length > 1;
  const parts: TrainPart[] = isSpread
    ? [{ does: 'prepare' }, ...ahead, { does: 'score' }]
    : [{ does: 'score' }];
  return parts.map((input) => ({
    name: nameOf(input),
    key: digest(tablesKey, input),
    input,
    round: ROUNDS[input.does],
  }));
}

function passesOf({ kind, grid }: Search): number {
  const learner = learnerOf(kind);
  return learner.separateTrials ? grid.length * PASSES_A_TRIAL : Math.max(1, learner.countTrees(grid));
}

function handsFor(kind: ModelKind): TrainPart[] {
  return Array.from({ length: HANDS }, (_, hand) => ({ does: 'fit', kind, hand }));
}

function nameOf(part: TrainPart): string {
  if (part.does === 'validate') return `${part.kind}, fold ${part.fold + 1}`;
  return part.does === 'fit' ? `${part.kind}, fit` : part.does;
}
