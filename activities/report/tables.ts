import { countOf } from '../../lake/count.js';
import type { Session } from '../../lake/session.js';
import { TaskError } from '../operator.js';
import { type Content, figure, type Framing, type Html, markup, NO_ROWS } from './html.js';
import { type Cell, fetchRows, formatCell, formatNumber } from './results.js';

const MOST_ROWS = 50;
const MOST_NARROW_COLUMNS = 4;
const LONGEST_UNBROKEN = 12;

/** Lets a long name wrap after an underscore, so that it does not push the last column out of sight. */
function breakable(text: string): Content {
  return text.length > LONGEST_UNBROKEN
    ? text.split(/(?<=_)/).map((part, index) => [index > 0 && markup`<wbr>`, part])
    : text;
}

export function tableFigure(header: string[], rows: Cell[][], framing: Framing): Html {
  const align = header.map(
    (_, index) => rows.some((row) => typeof row[index] === 'number') && markup` class="number"`,
  );
  const head = header.map((name, index) => markup`<th scope="col"${align[index]}>${name}</th>`);
  const body = rows.map(
    (row) =>
      markup`<tr>${row.map((cell, index) => markup`<td${align[index]}>${breakable(formatCell(cell, header[index]))}</td>`)}</tr>`,
  );
  const table = markup`<div class="scrolls"><table><thead><tr>${head}</tr></thead><tbody>${body}</tbody></table></div>`;
  return figure(rows.length > 0 ? table : NO_ROWS, { wide: header.length > MOST_NARROW_COLUMNS, ...framing });
}

export async function queryTable(
  session: Session,
  query: string,
  { captions = [], ...framing }: Framing,
): Promise<Html> {
  const { fields, rows } = await fetchRows(session, query, MOST_ROWS + 1);
  const cut =
    rows.length > MOST_ROWS &&
    `The first ${MOST_ROWS} of ${formatNumber(await countOf(session, query))} rows.`;
  return tableFigure(
    fields.map(({ name }) => name),
    rows.slice(0, MOST_ROWS),
    { ...framing, captions: [...captions, cut] },
  );
}

export async function keyFigures(session: Session, query: string, framing: Framing): Promise<Html> {
  const {
    fields,
    rows: [row, second],
  } = await fetchRows(session, query, 2);
  if (second) throw new TaskError('figures takes one row, and this query gives more. Use table.');
  const cards = fields.map(
    ({ name }, index) =>
      markup`<div><dt>${name}</dt><dd>${formatCell(row?.[index] ?? null, name)}</dd></div>`,
  );
  return figure(row ? markup`<dl class="figures">${cards}</dl>` : NO_ROWS, { ...framing, wide: true });
}
