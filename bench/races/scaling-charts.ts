import { toSvg } from '../../activities/report/draw.js';

export interface Trial {
  model: string;
  percent: number;
  workers: number;
  seconds: number;
  rows: number;
  rmse: number;
  r2: number;
  sha256: string;
}

const SUBTITLE = 'Generated Citi Bike trips';
const SHARE = { field: 'percent', type: 'ordinal', title: 'Training rows (%)', axis: { labelAngle: 0 } };

const valuesOf = (trials: Trial[]): object[] =>
  trials.map((trial) => ({ ...trial, model: trial.model.replace('_', ' ') }));

export function drawTimes(trials: Trial[]): Promise<string> {
  return toSvg({
    title: { text: 'Time to tune, fit and score', subtitle: SUBTITLE, anchor: 'start' },
    data: { values: valuesOf(trials) },
    facet: { column: { field: 'model', sort: null, title: null, header: { labelFontSize: 13 } } },
    spec: {
      width: 150,
      height: 200,
      mark: 'bar',
      encoding: {
        x: SHARE,
        xOffset: { field: 'workers' },
        y: { field: 'seconds', type: 'quantitative', title: 'Seconds' },
        color: { field: 'workers', type: 'nominal', title: 'One-thread workers' },
      },
    },
  });
}

export function drawScores(trials: Trial[]): Promise<string> {
  const panel = (field: keyof Trial, title: string): object => ({
    width: 290,
    height: 200,
    mark: { type: 'line', point: true },
    encoding: {
      x: SHARE,
      y: { field, type: 'quantitative', title, scale: { zero: false } },
      color: { field: 'model', type: 'nominal', sort: null, title: null, legend: { columns: 4 } },
    },
  });
  return toSvg({
    title: { text: 'Scores on the test hours', subtitle: SUBTITLE, anchor: 'start' },
    data: { values: valuesOf(trials.filter(({ workers }) => workers === 1)) },
    hconcat: [panel('rmse', 'RMSE (trips)'), panel('r2', 'R²')],
  });
}
