// All that there is to see of a `train` task, from its tables.
import { countOf } from '../../lake/count.js';
import type { Session } from '../../lake/session.js';
import { quoteName, quoteTable, quoteText } from '../../lake/sql-text.js';
import { MODEL_VIEWS, type ReportBlock } from '../../schemas/operators/report.js';
import type { TaskSummary } from '../../schemas/step.js';
import { TaskError } from '../operator.js';
import { bar, heatmap, histogram, ownChart, scatter } from './charts.js';
import { type Chart, chartFigure } from './draw.js';
import { type Html, remark } from './html.js';
import { formatNumber } from './results.js';
import { tableFigure } from './tables.js';

type Row = Record<string, string | number | boolean | null>;

const METRICS = {
  rmse: 'RMSE',
  mae: 'MAE',
  r2: 'R²',
  accuracy: 'Accuracy',
  precision: 'Precision',
  recall: 'Recall',
  f1: 'F1',
  auc: 'AUC',
  inertia: 'Inertia',
  silhouette: 'Silhouette',
};

const MOST_FEATURES = 20;

const nameOf = (row: Row): string => String(row.model).replaceAll('_', ' ');

export async function modelViews(session: Session, task: TaskSummary, block: ReportBlock): Promise<Html[]> {
  const { id, state, definition } = task;
  if (task.operator !== 'train') throw new TaskError(`${id} is not a train task.`);
  if (state !== 'success' && state !== 'cached') {
    const why =
      state === 'skipped' && definition?.if !== undefined ? `, as this is not true: ${definition.if}` : '.';
    return [
      remark(
        `${block.title ? `${block.title}: ` : ''}${id} was ${state === 'skipped' ? 'skipped' : 'not trained'}${why}`,
      ),
    ];
  }

  const models = await session.rows<Row>(`from ${quoteTable(id)}`);
  const best = models.find((row) => row.best) ?? models[0] ?? {};
  const subject = block.title ?? id;
  const kept = await countOf(
    session,
    `from ${quoteTable(`${id}_test`)} where _model = ${quoteText(String(best.model))}`,
  );
  const sampling =
    kept < Number(best.test_rows) &&
    `Drawn from ${formatNumber(kept)} of the ${formatNumber(Number(best.test_rows))} test rows.`;
  const draw = async (chart: Promise<Chart>, what: string, row: Row, caption?: string): Promise<Html> =>
    chartFigure(await chart, {
      title: `${subject}: ${what}, ${nameOf(row)}`,
      captions: [caption ?? sampling],
    });
  const testRows = (row: Row): string =>
    `from ${quoteTable(`${id}_test`)} where _model = ${quoteText(String(row.model))}`;
  const target = definition?.train?.target ?? '';
  const [actual, unit] = [quoteName(target), block.unit ? ` (${block.unit})` : ''];
  const as = (label: string): string => `as ${quoteName(label + unit)}`;
  const isTested = target !== '' && Number(best.test_rows) > 0;
  const classifies = typeof best.accuracy === 'number';

  const views: Record<(typeof MODEL_VIEWS)[number], () => Promise<Html[]>> = {
    scores: () => Promise.resolve([scoresTable(models, best, subject, block)]),

    async importance() {
      const features = `
        select feature as "Feature", 100 * importance as "Importance (%)" from ${quoteTable(`${id}_importance`)}
        where model = ${quoteText(String(best.model))} order by importance desc, feature`;
      const count = await countOf(session, features);
      const cut = count > MOST_FEATURES ? `The ${MOST_FEATURES} most important of ${count} features.` : '';
      return count > 1
        ? [await draw(bar(session, `${features} limit ${MOST_FEATURES}`), 'feature importance', best, cut)]
        : [];
    },

    async fit() {
      const figures: Html[] = [];
      for (const row of isTested ? models : []) {
        // Every pair of classes gets a cell, so a class that is never predicted shows as zeros.
        const confusion = `
          with tested as (select prediction::varchar as guess, ${actual}::varchar as truth ${testRows(row)}),
            classes as (select guess as class from tested union select truth from tested)
          select x.class as "Predicted", y.class as "Actual", count(truth) as "Rows"
          from classes as x cross join classes as y left join tested on guess = x.class and truth = y.class
          group by all order by 2, 1`;
        const pairs = `select ${actual} ${as('Actual')}, prediction ${as('Predicted')} ${testRows(row)}`;
        figures.push(
          await (classifies
            ? draw(heatmap(session, confusion), 'confusion matrix', row)
            : draw(scatter(session, pairs, undefined, true), 'predicted against actual', row)),
        );
      }
      return figures;
    },

    async errors() {
      if (!isTested) return [];
      if (classifies && best.auc === null)
        return [remark(`${subject}: the test rows are all of one class, so there is no ROC curve.`)];
      if (classifies) return [await draw(roc(session, testRows(best), actual), 'ROC', best)];
      return [
        await draw(
          histogram(
            session,
            `select ${actual} - prediction ${as('Actual minus predicted')} ${testRows(best)}`,
          ),
          'residuals',
          best,
        ),
      ];
    },
  };

  const figures: Html[] = [];
  for (const view of [block.show ?? MODEL_VIEWS].flat()) figures.push(...(await views[view]()));
  return figures;
}

function baselineOf({ accuracy, inertia }: Row): string {
  if (typeof inertia === 'number') return 'one cluster';
  return typeof accuracy === 'number' ? 'always the commonest class' : 'always the mean';
}

function scoresTable(models: Row[], best: Row, subject: string, { unit, caption }: ReportBlock): Html {
  const metrics = Object.entries(METRICS).filter(([key]) => typeof best[key] === 'number');
  const scores = (row: Row, prefix = ''): (number | null)[] =>
    metrics.map(([key]) => {
      const score = row[prefix + key];
      if (typeof score !== 'number') return null;
      // A baseline's R² is a hair from 0, and its first four digits would say nothing.
      return key === 'r2' ? Number(score.toFixed(4)) + 0 : score;
    });
  const settings = (row: Row): string =>
    Object.entries(JSON.parse(String(row.params)) as Row)
      .map(([name, value]) => `${name} ${value}`)
      .join(', ');
  const rows = models.map((row) => [
    nameOf(row) + (row === best && models.length > 1 ? ' (best)' : ''),
    ...scores(row),
    Number(Number(row.seconds).toFixed(1)),
    settings(row),
  ]);
  if (scores(best, 'baseline_').some((score) => score !== null)) {
    rows.push(['baseline', ...scores(best, 'baseline_'), null, baselineOf(best)]);
  }
  const header = [
    'Model',
    ...metrics.map(([key, label]) => (unit && ['rmse', 'mae'].includes(key) ? `${label} (${unit})` : label)),
    'Seconds',
    'Settings',
  ];
  const tested =
    Number(best.test_rows) > 0 ? `, and scored on ${formatNumber(Number(best.test_rows))} others` : '';
  const captions = [
    caption,
    `Fitted on ${formatNumber(Number(best.train_rows))} rows${tested}.`,
    models.length > 1 && 'The best is chosen on validation, not on these scores.',
  ];
  return tableFigure(header, rows, { title: `${subject}: scores`, captions, wide: true });
}

/** Each class against the rest; of two classes, only the second, as the first mirrors it. */
async function roc(session: Session, rows: string, actual: string): Promise<Chart> {
  const scored = `select ${actual}::varchar as actual, unnest(map_keys(probabilities))::varchar as class, unnest(map_values(probabilities)) as score ${rows}`;
  const classes = await session.rows<{ class: string }>(`select distinct class from (${scored}) order by 1`);
  const shown = classes.length === 2 ? `where class = ${quoteText(classes[1]?.class ?? '')}` : '';
  const query = `
    with steps as (
      select class, score, count_if(actual = class) as hits, count_if(actual <> class) as misses from (${scored}) ${shown} group by all
    ), curve as (
      select class, sum(misses) over above / sum(misses) over whole as x, sum(hits) over above / sum(hits) over whole as y from steps
      window whole as (partition by class), above as (partition by class order by score desc)
    )
    select distinct class, round(x, 2) as x, round(y, 2) as y from (from curve union all select class, 0, 0 from steps) order by all`;
  const rate = (field: string, title: string): object => ({
    field,
    title,
    type: 'quantitative',
    scale: { domain: [0, 1] },
  });
  const axes = { x: rate('x', 'False positive rate'), y: rate('y', 'True positive rate') };
  return ownChart(session, query, {
    layer: [
      {
        mark: 'line',
        encoding: { ...axes, color: { field: 'class', title: 'Class' }, order: { field: 'y' } },
      },
      {
        data: { values: [0, 1].map((end) => ({ x: end, y: end })) },
        mark: { type: 'line', color: 'gray', strokeDash: [4, 3] },
        encoding: axes,
      },
    ],
  });
}
