import type { Trained, Training } from '../../ml/train.js';
import { plural } from '../wording.js';

/** The scores as aligned lines for a terminal. */
export function describeTraining({ models, best, baseline, trainRows, testRows }: Training): string[] {
  const table = models.map((trained) => {
    const mark = trained === best && models.length > 1 ? '(best)' : '';
    return [
      trained.model.kind,
      ...describeScores(trained.scores),
      `${describeWinner(trained)} ${mark}`.trim(),
    ];
  });
  if (baseline) table.push(['baseline', ...describeScores(baseline), 'always the mean']);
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

function describeScores(scores: Trained['scores']): string[] {
  return scores
    ? [`RMSE ${scores.rmse.toPrecision(scores.rmse < 1e4 ? 4 : 8)}`, `R² ${scores.r2.toFixed(3)}`]
    : [];
}

/** Only the params that the search chose between. */
function describeWinner({ winner, trials }: Trained): string {
  return Object.entries(winner.params)
    .filter(([name, value]) => trials.some(({ params }) => params[name] !== value))
    .map(([name, value]) => `${name}=${value}`)
    .join(' ');
}
