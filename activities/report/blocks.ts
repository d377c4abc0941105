import markdownIt from 'markdown-it';
import { fillParams } from '../../compiler/templates.js';
import type { Session } from '../../lake/session.js';
import type { BlockKind, ReportBlock } from '../../schemas/operators/report.js';
import { type Task, TaskError } from '../operator.js';
import { bar, heatmap, histogram, line, ownChart, scatter } from './charts.js';
import { type Chart, chartFigure } from './draw.js';
import { type Framing, type Html, markup, remark } from './html.js';
import { modelViews } from './model.js';
import { qualityTables } from './quality.js';
import { fetchRows, formatCell } from './results.js';
import { keyFigures, queryTable } from './tables.js';

interface Context {
  task: Task;
  session: Session;
  block: ReportBlock;
  framing: Framing;
}

type Renderer = (value: string, context: Context) => Html | Promise<Html | Html[]>;

const MOST_NOTES = 20;
const markdown = markdownIt().disable('image');

const chart =
  (make: (session: Session, query: string, unit?: string) => Promise<Chart>): Renderer =>
  async (query, { session, block, framing }) =>
    chartFigure(await make(session, query, block.unit), framing);

const RENDERERS: Record<BlockKind, Renderer> = {
  heading: (text) => markup`<h2>${text}</h2>`,
  text: (text) => markup`<div>${{ html: markdown.render(text) }}</div>`,
  note: async (query, { session }) =>
    (await fetchRows(session, query, MOST_NOTES)).rows.flatMap(([cell]) =>
      cell ? remark(formatCell(cell)) : [],
    ),
  figures: (query, { session, framing }) => keyFigures(session, query, framing),
  table: (query, { session, framing }) => queryTable(session, query, framing),
  line: chart(line),
  bar: chart(bar),
  scatter: chart(scatter),
  histogram: chart(histogram),
  heatmap: chart(heatmap),
  chart: async (query, { session, block, framing }) =>
    chartFigure(await ownChart(session, query, block.spec ?? {}), framing),
  quality: (_, { task, block, framing }) => qualityTables(task, [block.quality ?? []].flat(), framing),
  model(id, { task, session, block }) {
    const summary = task.overview?.tasks.find((each) => each.id === id);
    if (!summary || !task.overview) throw new TaskError(`${id} is not part of this run.`);
    return modelViews(session, fillParams(summary, task.overview.params), block);
  },
};

export function kindOf(block: ReportBlock): BlockKind {
  return Object.keys(block).find((key) => Object.hasOwn(RENDERERS, key)) as BlockKind;
}

export async function renderBlock(task: Task, block: ReportBlock): Promise<Html[]> {
  const kind = kindOf(block);
  const context = {
    task,
    session: await task.session(),
    block,
    framing: { title: block.title, captions: [block.caption] },
  };
  return [await RENDERERS[kind](String(block[kind]), context)].flat();
}

/** For a value that is put into Markdown, where it must stay text. A mark within a word is harmless, and in code its backslash would show. */
export function escapeMarkdown(value: string): string {
  return value.replace(/\s+/g, ' ').replace(/(?!(?<=[a-z\d])[-_.:/,][a-z\d])[!-/:-@[-`{-~]/gi, '\\$&');
}
