import type { Dataset } from '../../ml/dataset.js';
import type { Metric, Scores } from '../../ml/metrics.js';
import { learnerOf } from '../../ml/model.js';
import { problemOf, type Trained, type Training } from '../../ml/train.js';
import { plural } from '../wording.js';

const NUMERAL = /^\s*[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?\s*$/i;

/** As text, 9 is no nearer to 10 than to 1000. */
export function warnOfNumericText({ columns, classes = [] }: Dataset, target = ''): string[] {
  // Two classes are the same problem whatever they are called.
  return [...columns, { name: target, categories: classes.length > 2 ? classes : [] }]
    .filter(({ categories }) => categories.length > 0 && categories.every((text) => NUMERAL.test(text)))
    .map(
      ({ name }) =>
        `${name} is text, but all its values are numbers. Unless they are codes, cast it to a number.`,
    );
}

export function cautionsOf({ models }: Training): string[] {
  return models.flatMap(({ model: { kind, fitted, params } }) => {
    const caution = learnerOf(kind).caution?.(fitted, params);
    return caution ? `${kind} ${caution}` : [];
  });
}

const BASELINES = {
  regression: 'always the mean',
  classification: 'always the commonest class',
  clustering: 'one cluster',
};

const SHOWN: Partial<Record<Metric, string>> = {
  rmse: 'RMSE',
  r2: 'R²',
  accuracy: 'accuracy',
  f1: 'F1',
  auc: 'AUC',
  inertia: 'inertia',
  silhouette: 'silhouette',
};

/** The scores as aligned lines for a terminal. */
export function describeTraining({ models, best, baseline, trainRows, testRows }: Training): string[] {
  const table = models.map((trained) => {
    const marks = [
      trained === best && models.length > 1 && '(best)',
      trained.isReused && '(trained earlier)',
    ];
    return [
      trained.model.kind,
      ...describeScores(trained.scores),
      [describeWinner(trained), ...marks].filter(Boolean).join(' '),
    ];
  });
  if (baseline) table.push(['baseline', ...describeScores(baseline), BASELINES[problemOf(best.model)]]);
  const widthOf = (column: number): number => Math.max(...table.map((row) => row[column]!.length));
  return [
    `trained on ${plural(trainRows, 'row')}, tested on ${testRows === 0 ? 'none' : testRows.toLocaleString('en-US')}`,
    ...table.map((row) =>
      row
        .map((cell, column) => cell.padEnd(widthOf(column)))
        .join('  ')
        .trimEnd(),
    ),
  ];
}

function describeScores(scores: Scores = {}): string[] {
  return (Object.entries(SHOWN) as [Metric, string][])
    .filter(([metric]) => metric in scores)
    .map(([metric, label]) => {
      const value = scores[metric];
      if (value === undefined) return '';
      const hasUnit = metric === 'rmse' || metric === 'inertia';
      return `${label} ${hasUnit ? value.toPrecision(value < 1e4 ? 4 : 8) : value.toFixed(3)}`;
    });
}

/** Only the params that the search chose between. */
function describeWinner({ winner, trials }: Trained): string {
  return Object.entries(winner.params)
    .filter(([name, value]) => trials.some(({ params }) => params[name] !== value))
    .map(([name, value]) => `${name}=${value}`)
    .join(' ');
}
