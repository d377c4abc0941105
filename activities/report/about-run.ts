// The end of every report: the DAG's graph, its params, and each task's rows and time.
import path from 'node:path';
import dagre from '@dagrejs/dagre';
import type { ParamValue } from '../../schemas/plan.js';
import type { RunOverview, TaskSummary } from '../../schemas/step.js';
import { figure, type Html, markup } from './html.js';
import { tableFigure } from './tables.js';

const NODE_HEIGHT = 26;
const CHARACTER_WIDTH = 7.3;
const MOST_DRAWN = 150;

export function aboutRun({ tasks, params, interval }: RunOverview, folder: string): Html[] {
  const others = tasks.filter(({ state }) => state !== 'pending');
  const values = Object.entries(params).map(([name, { type, value }]) => [
    name,
    type === 'path' ? shortPath(String(value), folder) : textOf(value),
  ]);
  if (interval) values.push(['interval', `${interval.start} to ${interval.end}`]);
  const rows = others.map(({ id, state, rows, seconds }) => [
    id,
    state,
    rows,
    state === 'success' ? Math.round(seconds * 10) / 10 : null,
  ]);
  return [
    markup`<h2>This run</h2>`,
    ...(tasks.length <= MOST_DRAWN
      ? [figure(markup`<div class="scrolls">${graphOf(tasks)}</div>`, { title: 'Graph', wide: true })]
      : []),
    tableFigure(['Task', 'State', 'Rows', 'Seconds'], rows, { title: 'Tasks' }),
    ...(values.length > 0 ? [tableFigure(['Param', 'Value'], values, { title: 'Params' })] : []),
  ];
}

const textOf = (value: ParamValue): string => [value].flat().map(String).map(withoutCredentials).join(', ');

// A report gets passed around, so it shows neither a home folder nor a URL's credentials.

function shortPath(file: string, folder: string): string {
  return path.isAbsolute(file) ? path.relative(folder, file) || '.' : withoutCredentials(file);
}

function withoutCredentials(text: string): string {
  if (!text.includes('://') || !URL.canParse(text)) return text;
  const { protocol, host, pathname } = new URL(text);
  return `${protocol}//${host}${pathname}`;
}

function graphOf(tasks: TaskSummary[]): Html {
  const graph = new dagre.graphlib.Graph()
    .setGraph({ nodesep: 14, ranksep: 26, edgesep: 6, marginx: 2, marginy: 2 })
    .setDefaultEdgeLabel(() => ({}));
  for (const { id } of tasks)
    graph.setNode(id, { width: id.length * CHARACTER_WIDTH + 14, height: NODE_HEIGHT });
  // An edge that a longer way round implies would only add clutter.
  const ancestors = new Map<string, Set<string>>();
  for (const { id, parents } of tasks) {
    const indirect = new Set(parents.flatMap((parent) => [...(ancestors.get(parent) ?? [])]));
    ancestors.set(id, new Set([...parents, ...indirect]));
    for (const parent of parents) if (!indirect.has(parent)) graph.setEdge(parent, id);
  }
  dagre.layout(graph);

  const edges = graph.edges().map((edge) => {
    const { points } = graph.edge(edge);
    return markup`<polyline points="${points.map(({ x, y }) => `${x.toFixed(1)},${y.toFixed(1)}`).join(' ')}"/>`;
  });
  const nodes = tasks.map(({ id, state }) => {
    const { x, y, width } = graph.node(id);
    return markup`<g class="${id.split('.')[0]} ${state}"><rect x="${x - width / 2}" y="${y - NODE_HEIGHT / 2}" width="${width}" height="${NODE_HEIGHT}" rx="5"/><text x="${x}" y="${y + 4}">${id}</text></g>`;
  });
  const { width = 0, height = 0 } = graph.graph();
  return markup`<svg class="graph" role="img" aria-label="The tasks, from top to bottom" viewBox="0 0 ${width} ${height}" width="${width}" style="min-width: ${Math.round(width * 0.7)}px">${edges}${nodes}</svg>`;
}
