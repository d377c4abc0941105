// Brings a query of any size down to the points that a chart can show, and says what that took.
import { countOf } from '../../lake/count.js';
import type { Session } from '../../lake/session.js';
import { bracket, quoteName, quoteText } from '../../lake/sql-text.js';
import { COLOURS } from './colours.js';
import { chartFields } from './fields.js';
import { fetchNumbers, type Field, formatNumber, isNumber } from './results.js';

/** Rows with the columns `x`, `y`, `z` (a series or a value) and `position`, their place in the user's query. */
export interface Points {
  session: Session;
  query: string;
  x: Field;
  y: Field;
  z?: Field;
  remarks: string[];
}

type Axis = 'x' | 'y' | 'z';

const MOST_POINTS = 2000;

/** A time becomes milliseconds, so that no time zone comes into it. */
function valueOf({ name, kind }: Field): string {
  if (kind === 'text') return `${quoteName(name)}::varchar`;
  const number = kind === 'time' ? `epoch_ms(${quoteName(name)}::timestamp)` : quoteName(name);
  return `case when isfinite(${number}::double) then ${number}::double end`;
}

export function pointsOf(session: Session, query: string, [x, y, z]: [Field, Field, Field?]): Points {
  const all = `
    select ${valueOf(x)} as x, ${valueOf(y)} as y, ${z ? valueOf(z) : "''"} as z, row_number() over () as position
    from ${bracket(query)}`;
  return { session, query: `from (${all}) where x is not null and y is not null`, x, y, z, remarks: [] };
}

/** For x, y and either a series or, if `unit` can title them, several y columns. */
export async function seriesPoints(session: Session, query: string, unit?: string): Promise<Points> {
  const [x, y, ...more] = await chartFields.series(session, query);
  // Whole numbers beside a y that is not whole are labels, such as years or clusters.
  const isSeries = (field: Field): boolean =>
    !isNumber(field) || (field.kind === 'whole' && unit === undefined);
  if (more.length <= 1 && more.every(isSeries)) {
    const points = pointsOf(session, query, [x, y, more[0] && { ...more[0], kind: 'text' }]);
    return keepCommonest(
      { ...points, query: `select * replace (coalesce(z, '(none)') as z) from (${points.query})` },
      'z',
      COLOURS.length,
    );
  }

  const ys = [y, ...more];
  const [values, names] = [ys.map(valueOf), ys.map(({ name }) => quoteText(name))];
  const stacked = `select ${quoteName(x.name)}, unnest([${values.join()}]) as _y, unnest([${names.join()}]) as _z from ${bracket(query)}`;
  const points = pointsOf(session, stacked, [
    x,
    { name: '_y', kind: 'number' },
    { name: '_z', kind: 'text' },
  ]);
  return keepCommonest(
    { ...points, y: { name: unit ?? '', kind: 'number' }, z: { name: '', kind: 'text' } },
    'z',
    COLOURS.length,
  );
}

function refine(points: Points, query: string, remark: string): Points {
  return { ...points, query, remarks: [...points.remarks, remark] };
}

async function distinctCount({ session, query }: Points, axis: Axis): Promise<number> {
  return countOf(session, `select distinct ${axis} from (${query})`);
}

/** Keeps the values with the most rows; between equals, those that come first. */
async function keepCommonest(points: Points, axis: Axis, most: number): Promise<Points> {
  const count = await distinctCount(points, axis);
  if (count <= most) return points;
  const kept = `select ${axis} from (${points.query}) group by ${axis} order by count(*) desc, min(position) limit ${most}`;
  const remark = `Only ${most} of the ${formatNumber(count)} values of ${points[axis]?.name || 'the series'} are shown.`;
  return refine(points, `from (${points.query}) where ${axis} in (${kept})`, remark);
}

/** Leaves an axis at most `most` values: numbers and times fall into equal bands, and rarer text is left out. */
export async function limitAxis(points: Points, axis: 'x' | 'y', most: number): Promise<Points> {
  if (points[axis].kind === 'text') return keepCommonest(points, axis, most);
  if ((await distinctCount(points, axis)) <= most) return points;
  const [low = 0, high = 0] = await fetchNumbers(
    points.session,
    `select min(${axis}), max(${axis}) from (${points.query})`,
  );
  const width = (high - low) / most;
  const middle = `(${low})::double + (least(floor((${axis} - (${low})::double) / ${width}::double), ${most - 1}) + 0.5) * ${width}::double`;
  const banded = refine(
    points,
    `select * replace (${middle} as ${axis}) from (${points.query})`,
    `${points[axis].name} is cut into ${most} equal bands.`,
  );
  return { ...banded, [axis]: { ...points[axis], kind: points[axis].kind === 'time' ? 'time' : 'number' } };
}

/** Rows that would be drawn in the same place become their mean. */
export async function averaged(points: Points, value: 'y' | 'z'): Promise<Points> {
  const place = value === 'y' ? 'x, z' : 'x, y';
  const query = `select ${place}, avg(${value}) as ${value}, min(position) as position from (${points.query}) group by ${place}`;
  const [before = 0, after = 0] = await fetchNumbers(
    points.session,
    `select coalesce(sum(n), 0), count(*) from (select count(*) as n from (${points.query}) group by ${place})`,
  );
  return before === after
    ? points
    : refine(points, query, `${formatNumber(before)} rows are shown as ${formatNumber(after)} means.`);
}

export async function sampled(points: Points): Promise<Points> {
  const count = await countOf(points.session, points.query);
  if (count <= MOST_POINTS) return points;
  const query = `from (${points.query}) order by hash(position) limit ${MOST_POINTS}`;
  return refine(points, query, `A sample of ${formatNumber(MOST_POINTS)} of ${formatNumber(count)} rows.`);
}

export interface Point {
  x: number | string;
  y: number | string;
  z: number | string | null;
}

export function valuesOf({ session, query }: Points): Promise<Point[]> {
  return session.rows(`select x, y, z from (${query}) order by position`);
}
