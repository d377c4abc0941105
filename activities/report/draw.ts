// Vega-Lite specs to SVG, here and now, so that the page needs no script.
import * as vega from 'vega';
import { compile, type Config, type TopLevelSpec } from 'vega-lite';
import { TaskError } from '../operator.js';
import { COLOURS } from './colours.js';
import { figure, type Framing, type Html, markup, NO_ROWS } from './html.js';

export interface Chart {
  /** Without its data. */
  spec: object;
  values: object[];
  /** What was done to fit the rows into the chart. */
  remarks?: (string | false)[];
}

// Narrow enough for a phone at full size; a wide screen shows two side by side.
const CONFIG: Config = {
  font: 'system-ui, sans-serif',
  view: { continuousWidth: 380, continuousHeight: 240, stroke: null },
  axis: {
    labelFontSize: 12,
    titleFontSize: 13,
    titleFontWeight: 500,
    gridColor: '#e8e8e8',
    labelLimit: 250,
    titleLimit: 400,
  },
  legend: {
    orient: 'bottom',
    labelFontSize: 12,
    titleFontSize: 12,
    columns: 3,
    labelLimit: 130,
    symbolOpacity: 1,
    titleLimit: 300,
  },
  mark: { color: COLOURS[0], aria: false },
  range: {
    category: COLOURS,
    heatmap: { scheme: 'viridis' },
    ramp: { scheme: 'viridis' },
    diverging: { scheme: 'redblue', extent: [1, 0] },
  },
};

// With no canvas to measure on, Vega takes every character to be as wide as an M, and cuts labels that would fit.
const { textMetrics } = vega as unknown as {
  textMetrics: { width: (item: { fontSize?: number }, text: unknown) => number };
};
textMetrics.width = ({ fontSize = 11 }, text) => 0.62 * fontSize * String(text).length;

export async function chartFigure(
  { spec, values, remarks = [] }: Chart,
  { title, captions = [] }: Framing,
): Promise<Html> {
  const drawing = values.length > 0 && { html: await toSvg({ ...spec, data: { values } }) };
  const content = drawing
    ? markup`<div class="chart" role="img" aria-label="${title ?? 'Chart'}">${drawing}</div>`
    : NO_ROWS;
  return figure(content, { title, captions: [...captions, ...remarks] });
}

export async function toSvg(spec: object): Promise<string> {
  const errors: string[] = [];
  const logger = vega.logger(
    vega.Error,
    undefined,
    (_method, _level, args) => void errors.push(String(args[0])),
  );
  const refuse = (url: string): Promise<never> => {
    errors.push(`a report must stand alone, so it cannot load or link to ${url}`);
    return Promise.reject(new Error(url));
  };
  const loader = { ...vega.loader(), load: refuse, sanitize: refuse };
  let svg = '';
  // Vega reads and shows times in the process's zone.
  const zone = process.env.TZ;
  process.env.TZ = 'UTC';
  try {
    const view = new vega.View(vega.parse(compile(spec as TopLevelSpec, { config: CONFIG, logger }).spec), {
      renderer: 'none',
      loader,
      logger,
    });
    svg = await view.toSVG();
    view.finalize();
  } catch (error) {
    errors.push((error as Error).message);
  }
  if (zone === undefined) delete process.env.TZ;
  else process.env.TZ = zone;
  if (errors[0]) throw new TaskError(`Vega-Lite cannot draw it: ${errors[0].slice(0, 300)}`);
  return svg;
}
