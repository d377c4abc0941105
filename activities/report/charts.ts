// The short forms of charts. Columns count by position, and their names title the axes.
import { countOf } from '../../lake/count.js';
import type { Session } from '../../lake/session.js';
import { bracket } from '../../lake/sql-text.js';
import type { Chart } from './draw.js';
import { chartFields } from './fields.js';
import { averaged, limitAxis, type Points, pointsOf, sampled, seriesPoints, valuesOf } from './points.js';
import { fetchNumbers, fetchRows, type Field, formatNumber } from './results.js';

const MOST_LINE_POINTS = 400;
const MOST_BANDS = 50;
const MOST_OWN_ROWS = 5000;
const HISTOGRAM_BINS = 40;
const INK = '#222';

function continuous(field: 'x' | 'y', { name, kind }: Field, scale: object = {}): object {
  if (kind === 'text') return banded(field, { name, kind });
  if (kind === 'time')
    return { field, title: name, type: 'temporal', scale: { type: 'utc' }, axis: { tickCount: 6 } };
  // A year must not read 2,024.
  const axis =
    kind === 'whole' && field === 'x' ? { format: 'd', tickMinStep: 1, tickCount: 8 } : { tickCount: 6 };
  return {
    field,
    title: name,
    type: 'quantitative',
    scale: { zero: false, nice: field === 'y', ...scale },
    axis,
  };
}

/** Text keeps the query's order. */
function banded(field: 'x' | 'y', { name, kind }: Field): object {
  const labels = {
    whole: { format: 'd' },
    number: { format: '.4~g' },
    time: { labelExpr: "utcFormat(datum.value, datum.value % 86400000 ? '%m-%d %H:%M' : '%Y-%m-%d')" },
    text: {},
  };
  const axis = {
    labelAngle: 0,
    labelOverlap: kind !== 'text' && 'parity',
    labelSeparation: 4,
    ...labels[kind],
  };
  return { field, title: name, type: 'ordinal', sort: kind === 'text' ? null : 'ascending', axis };
}

/** Several y columns, which share no name, take their colours in the order written. */
function bySeries({ z }: Points): object | undefined {
  return z && { field: 'z', title: z.name || null, type: 'nominal', sort: z.name ? 'ascending' : null };
}

export async function line(session: Session, query: string, unit?: string): Promise<Chart> {
  const all = await seriesPoints(session, query, unit);
  const points = await averaged(
    await limitAxis(all, 'x', all.x.kind === 'text' ? MOST_BANDS : MOST_LINE_POINTS),
    'y',
  );
  const values = await valuesOf(points);
  const encoding = { x: continuous('x', points.x), y: continuous('y', points.y), color: bySeries(points) };
  const mark = { type: 'line', point: values.length <= 60 };
  return { values, remarks: points.remarks, spec: { width: 380, mark, encoding } };
}

export async function bar(session: Session, query: string, unit?: string): Promise<Chart> {
  const points = await averaged(
    await limitAxis(await seriesPoints(session, query, unit), 'x', MOST_BANDS),
    'y',
  );
  const values = await valuesOf(points);
  const labels = [...new Set(values.map(({ x }) => String(x)))];
  const [band, length] = [banded('x', points.x), continuous('y', points.y, { zero: true })];
  const color = bySeries(points);
  // A series that never shares a label with another only colours the bars.
  const offset =
    values.length > labels.length ? { field: 'z', sort: points.z?.name ? 'ascending' : null } : undefined;
  // Labels that would not fit side by side go down the left.
  const liesDown =
    points.x.kind === 'text' && labels.length * Math.max(...labels.map((label) => label.length + 1)) > 52;
  const spec = liesDown
    ? {
        width: 270,
        height: Math.max(100, labels.length * (offset ? 34 : 18)),
        encoding: { y: band, x: length, color, yOffset: offset },
      }
    : { width: 380, encoding: { x: band, y: length, color, xOffset: offset } };
  return { values, remarks: points.remarks, spec: { mark: 'bar', ...spec } };
}

/** With `diagonal`, both axes have one scale, and a line shows where x equals y. */
export async function scatter(
  session: Session,
  query: string,
  unit?: string,
  diagonal = false,
): Promise<Chart> {
  const all = await seriesPoints(session, query, unit);
  const points = await sampled(all.x.kind === 'text' ? await limitAxis(all, 'x', MOST_BANDS) : all);
  const values = await valuesOf(points);
  const both = values.flatMap(({ x, y }) => [Number(x), Number(y)]);
  const ends = [Math.min(...both), Math.max(...both)];
  const scale = { nice: true, ...(diagonal && { domain: ends }) };
  const [x, y] = [continuous('x', points.x, scale), continuous('y', points.y, scale)];
  const isDense = values.length > 500;
  const dots = {
    mark: { type: 'circle', size: isDense ? 12 : 40, opacity: isDense ? 0.45 : 0.8 },
    encoding: { x, y, color: bySeries(points) },
  };
  const equal = {
    data: { values: ends.map((end) => ({ x: end, y: end })) },
    mark: { type: 'line', color: INK, strokeWidth: 1, strokeDash: [4, 3] },
    encoding: { x, y },
  };
  return { values, remarks: points.remarks, spec: { width: 380, layer: diagonal ? [dots, equal] : [dots] } };
}

export async function histogram(session: Session, query: string): Promise<Chart> {
  const [field] = await chartFields.histogram(session, query);
  const rows = pointsOf(session, query, [field, field]).query;
  const [low = 0, high = 0, mean = 0] = await fetchNumbers(
    session,
    `select min(x), max(x), avg(x) from (${rows})`,
  );
  const width = Math.max(roundStep((high - low) / HISTOGRAM_BINS), field.kind === 'whole' ? 1 : 0) || 1;
  const values = await session.rows<object>(
    `select floor(x / $_cupel_width + 1e-9) * $_cupel_width as x, floor(x / $_cupel_width + 1e-9) * $_cupel_width + $_cupel_width as x2, count(*) as y from (${rows}) group by all order by 1`,
    { _cupel_width: { double: width } },
  );
  const x = { ...continuous('x', { ...field, kind: 'number' }), bin: { binned: true } };
  const layer = [
    {
      mark: 'bar',
      encoding: {
        x,
        x2: { field: 'x2' },
        y: continuous('y', { name: 'Rows', kind: 'whole' }, { zero: true }),
      },
    },
    {
      data: { values: [{}] },
      mark: { type: 'rule', color: INK, strokeDash: [4, 3] },
      encoding: { x: { datum: mean, type: 'quantitative' } },
    },
  ];
  return {
    values,
    remarks: [values.length > 0 && `The dashed line is the mean, ${formatNumber(mean)}.`],
    spec: { layer },
  };
}

/** The next 1, 2 or 5 times a power of ten. */
function roundStep(step: number): number {
  const power = 10 ** Math.floor(Math.log10(step));
  return power * ([1, 2, 5].find((factor) => factor * power >= step) ?? 10);
}

export async function heatmap(session: Session, query: string): Promise<Chart> {
  const [x, y, z] = await chartFields.heatmap(session, query);
  const points = await averaged(
    await limitAxis(await limitAxis(pointsOf(session, query, [x, y, z]), 'x', MOST_BANDS), 'y', MOST_BANDS),
    'z',
  );
  const values = (await valuesOf(points)).filter((point) => point.z !== null);
  const [low, high] = [
    Math.min(...values.map((point) => Number(point.z))),
    Math.max(...values.map((point) => Number(point.z))),
  ];
  const reach = Math.max(-low, high);
  const scale = low < 0 && high > 0 ? { domain: [-reach, reach], domainMid: 0 } : { scheme: 'blues' };
  const cells = {
    mark: 'rect',
    encoding: { color: { field: 'z', title: z.name, type: 'quantitative', scale } },
  };
  const ink = {
    condition: {
      test: low < 0 && high > 0 ? `abs(datum.z) > ${0.6 * reach}` : `datum.z > ${low + 0.6 * (high - low)}`,
      value: 'white',
    },
    value: INK,
  };
  // All labels have the decimals that give the largest two digits, so that small values do not spill out of their cells.
  const decimals = z.kind === 'whole' || !(reach > 0) ? 0 : Math.max(0, 1 - Math.floor(Math.log10(reach)));
  const labels = {
    mark: 'text',
    encoding: { text: { field: 'z', format: `,.${decimals}f` }, color: ink },
  };
  const encoding = { x: banded('x', points.x), y: banded('y', points.y) };
  const fitsLabels =
    new Set(values.map((point) => point.x)).size <= 10 && new Set(values.map((point) => point.y)).size <= 12;
  return {
    values,
    remarks: points.remarks,
    spec: { width: 360, height: 240, encoding, layer: fitsLabels ? [cells, labels] : [cells] },
  };
}

/** The user's own spec, over the query's columns by name. */
export async function ownChart(session: Session, query: string, spec: object): Promise<Chart> {
  const count = await countOf(session, query);
  const sample = `select * exclude (_cupel_row) from (
    from (select *, row_number() over () as _cupel_row from ${bracket(query)}) order by hash(_cupel_row) limit ${MOST_OWN_ROWS}
  ) order by _cupel_row`;
  const { fields, rows } = await fetchRows(session, sample, MOST_OWN_ROWS);
  const values = rows.map((row) =>
    Object.fromEntries(
      fields.map(({ name, isBoolean }, index) => [
        name,
        isBoolean && row[index] !== null ? row[index] === 'true' : row[index],
      ]),
    ),
  );
  return {
    values,
    spec: escapeFields(
      spec,
      fields.map(({ name }) => name),
    ) as object,
    remarks: [
      count > MOST_OWN_ROWS && `A sample of ${formatNumber(MOST_OWN_ROWS)} of ${formatNumber(count)} rows.`,
    ],
  };
}

/** Vega would take a dot or a quote in a column's name for a step into an object. */
function escapeFields(part: unknown, columns: string[]): unknown {
  if (Array.isArray(part)) return part.map((each) => escapeFields(each, columns));
  if (!part || typeof part !== 'object') return part;
  const own = Object.fromEntries(
    Object.entries(part).map(([key, value]) => [key, escapeFields(value, columns)]),
  );
  const name = columns.find((column) => column === own.field);
  const field = name?.replace(/[.[\]\\'"]/g, '\\$&');
  return field === name ? own : { title: name, ...own, field };
}
