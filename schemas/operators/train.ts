import { type Static, type TOptional, type TSchema, type TUnsafe, Type } from '#typebox';
import { Code, Keys, OneOrMany } from '../building-blocks.js';
import type { OperatorTraits } from './traits.js';

export const DEFAULT_SEED = 42;
export const DEFAULT_TEST_SHARE = 0.2;

/** One value, or a list of values to try. Its default is the learner's, which scripts/reference.js looks up. */
function Tunable(value: TSchema, description: string): TOptional<TUnsafe<number | number[]>> {
  return Type.Optional(OneOrMany(value, { description }) as TUnsafe<number | number[]>);
}

const Count = Type.Integer({ minimum: 1 });

const linear = Keys(
  {
    reg: Tunable(Type.Number({ minimum: 0 }), 'The strength of the penalty. With 0, plain least squares.'),
    l1_ratio: Tunable(Type.Number({ minimum: 0, maximum: 1 }), 'From 0, ridge, to 1, lasso.'),
    max_iter: Tunable(Count, 'The most steps that the solver takes.'),
  },
  { description: 'An elastic net on standardised features.' },
);

const max_depth = Tunable(Count, 'The most cuts from the root of a tree to a leaf.');

const max_bins = Tunable(
  Type.Integer({ minimum: 2, maximum: 255 }),
  'The most groups that the values of a feature are put in.',
);

const decision_tree = Keys(
  {
    max_depth,
    min_leaf: Tunable(Count, 'The fewest rows in a leaf.'),
    max_bins,
  },
  { description: 'One tree, grown on all rows and features.' },
);

const logistic = Keys(
  {
    ...linear.properties,
    reg: Tunable(Type.Number({ minimum: 0 }), 'The strength of the penalty.'),
  },
  { description: 'Logistic regression on standardised features, for two classes or more.' },
);

const kmeans = Keys(
  {
    k: Tunable(Type.Integer({ minimum: 2 }), 'How many clusters.'),
    restarts: Tunable(Count, 'How many starts are tried.'),
    max_iter: Tunable(Count, 'The most steps from one start.'),
    standardise: Type.Optional(
      Type.Boolean({ description: 'Whether every number is given the same spread.' }),
    ),
  },
  { description: 'Groups the rows into clusters. It takes no target.' },
);

const random_forest = Keys(
  {
    trees: Tunable(Count, 'How many trees are grown.'),
    max_depth,
    min_leaf: Tunable(Count, 'The fewest rows in a leaf.'),
    max_bins,
    max_features: Tunable(Count, 'How many features each cut tries. By default a third, rounded up.'),
  },
  { description: 'The mean of many trees, each grown on a bootstrap sample.' },
);

const Share = Type.Number({ exclusiveMinimum: 0, maximum: 1 });

const gradient_boosting = Keys(
  {
    rounds: Tunable(Count, 'How many times a tree is added.'),
    learning_rate: Tunable(Share, 'The share of each tree that is added to the model.'),
    max_depth,
    min_leaf: Tunable(Count, 'The fewest rows in a leaf.'),
    max_bins,
    subsample: Tunable(Share, 'The share of rows that each round learns from.'),
    max_features: Tunable(Count, 'How many features each cut tries. By default all.'),
    patience: Tunable(
      Type.Integer({ minimum: 0 }),
      'Stops after this many rounds without improvement on held-out rows. With 0, never.',
    ),
  },
  { description: 'A sum of trees, each fitted to the errors of those before it.' },
);

const test = Keys(
  {
    share: Type.Optional(
      Type.Number({
        minimum: 0,
        exclusiveMaximum: 1,
        default: DEFAULT_TEST_SHARE,
        description:
          'The share of rows to test on. With 0, which is the default for kmeans, all rows are fitted.',
      }),
    ),
    by: Type.Optional(
      Type.String({ description: 'Tests on the latest rows by this column, not on random ones.' }),
    ),
    where: Type.Optional(Code('condition', { description: 'Tests on the rows that meet this condition.' })),
  },
  { dependencies: { where: { maxProperties: 1 } }, description: 'The rows held back to score the models.' },
);

const validate = Keys(
  {
    folds: Type.Optional(
      Type.Integer({ minimum: 2, maximum: 100, description: 'Cross-validates in this many folds.' }),
    ),
    share: Type.Optional(
      Type.Number({
        exclusiveMinimum: 0,
        exclusiveMaximum: 1,
        description: 'Validates once, on this share of the rows.',
      }),
    ),
  },
  {
    minProperties: 1,
    maxProperties: 1,
    description:
      'How settings are compared, on the rows outside the test. By default in folds, if there is a choice.',
  },
);

const schema = Keys(
  {
    from: Code('table', { description: 'The table to learn from.' }),
    target: Type.Optional(
      Type.String({
        description: 'The column to predict: a number, or a boolean or text for classes. kmeans has none.',
      }),
    ),
    features: Type.Array(OneOrMany(Type.String()), {
      minItems: 1,
      uniqueItems: true,
      description:
        'The columns to predict from: numbers, booleans or text, with or without nulls. A list among them, such as a YAML alias, is spread out.',
    }),
    test: Type.Optional(test),
    validate: Type.Optional(validate),
    sample: Type.Optional(
      Type.Number({
        exclusiveMinimum: 0,
        maximum: 1,
        description: 'Learns from this seeded share of the rows outside the test, not from all.',
      }),
    ),
    allow_leak: Type.Optional(
      Type.Array(Type.String(), {
        description: 'Features that may be computed from the target, or it from them.',
      }),
    ),
    seed: Type.Optional(Type.Integer({ default: DEFAULT_SEED, description: 'Decides every random draw.' })),
    models: Type.Optional(
      Keys(
        {
          linear: Type.Optional(linear),
          logistic: Type.Optional(logistic),
          decision_tree: Type.Optional(decision_tree),
          random_forest: Type.Optional(random_forest),
          gradient_boosting: Type.Optional(gradient_boosting),
          kmeans: Type.Optional(kmeans),
        },
        {
          minProperties: 1,
          description:
            'The kinds of model to fit; by default all that suit the target. A list of values is a grid to search.',
        },
      ),
    ),
  },
  { description: 'Splits a table, tunes and fits models, scores them and saves them.' },
);

export type TrainSpec = Static<typeof schema>;

export const train = {
  schema,
  writes: ['', '_trials', '_importance', '_test'],
  takes: [],
  memoryShares: 3,
} satisfies OperatorTraits;
