// Dates and times by strptime formats. DuckDB's own parser is too forgiving to judge a value.

export type DateOrder = 'day' | 'month';

export interface DateFormat {
  text: string;
  pattern: RegExp;
}

const MONTHS = 'january february march april may june july august september october november december'.split(
  ' ',
);
const MONTH_NAME = `(?<b>${MONTHS.flatMap((name) => [name, name.slice(0, 3)]).join('|')}|sept)`;
const WEEKDAY = '(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*';
const TOKEN = /%.|[^]/g;

const FIELDS: Record<string, string> = {
  '%Y': '(?<Y>\\d{4})',
  '%y': '(?<y>\\d\\d)',
  '%b': MONTH_NAME,
  '%B': MONTH_NAME,
  '%a': WEEKDAY,
  '%A': WEEKDAY,
  '%f': '(?<f>\\d{1,9})',
  '%p': '(?<p>[ap])m',
  '%z': '\\s?(?:z|utc|gmt|(?<sign>[-+])(?<zH>[01]\\d)(?::?(?<zM>[0-5]\\d))?)',
  '%%': '%',
  ' ': '\\s+',
};

export function escapePattern(text: string): string {
  return text.replace(/[\\^$.*+?()[\]{}|]/g, '\\$&');
}

/** Where numbers touch, as in `%Y%m%d`, only their leading zeros tell them apart. */
const isCompact = (format: string): boolean => /%[YymdHIMS]%[YymdHIMS]/.test(format);

export function compileFormat(written: string): DateFormat {
  const text = written.replaceAll('%-', '%');
  const digits = isCompact(text) ? '\\d\\d' : '\\d\\d?';
  const source = text.replace(
    TOKEN,
    (token) => FIELDS[token] ?? (token.length > 1 ? `(?<${token[1]}>${digits})` : escapePattern(token)),
  );
  return { text, pattern: new RegExp(`^${source}$`, 'i') };
}

function withTimes(dates: string[], separators = [' ']): DateFormat[] {
  const clocks = ['%H:%M:%S', '%H:%M', '%H:%M:%S.%f'].flatMap((clock) => [clock, `${clock}%z`]);
  const times = [...clocks, '%I:%M %p', '%I:%M:%S %p'].flatMap((time) =>
    separators.map((mark) => mark + time),
  );
  return dates.flatMap((date) => ['', ...times].map((time) => compileFormat(date + time)));
}

const withYears = (starts: string[]): string[] =>
  ['%Y', '%y'].flatMap((year) => starts.map((at) => at + year));

export const ISO_FORMATS = withTimes(['%Y-%m-%d'], [' ', 'T']);

/** Formats that can be read in one way only. */
export const EVIDENT_FORMATS = [
  ...ISO_FORMATS,
  ...['%Y%m%d', '%Y%m%dT%H%M%S', '%Y%m%dT%H%M%S%z', '%a, %d %b %Y %H:%M:%S%z'].map(compileFormat),
  ...withTimes([
    '%Y/%m/%d',
    '%Y.%m.%d',
    '%b %d, %Y',
    '%b %d %Y',
    ...withYears(['%d.%m.', '%d %b ', '%d-%b-']),
  ]),
];

export const ORDERED_FORMATS: Record<DateOrder, DateFormat[]> = {
  day: withTimes(withYears(['%d/%m/', '%d-%m-'])),
  month: withTimes(withYears(['%m/%d/', '%m-%d-'])),
};

/** The moment in UTC, as `2024-03-04T05:06:07.000000`, if the text fits the format and the calendar. */
export function parseMoment(text: string, { pattern }: DateFormat): string | undefined {
  const groups = pattern.exec(text)?.groups;
  if (!groups) return undefined;
  const { Y, y, m = 1, b, d = 1, H = 0, I, p, M = 0, S = 0, f = '', sign, zH = 0, zM = 0 } = groups;
  const year = Y ? +Y : Number(y) + (Number(y) < 69 ? 2000 : 1900);
  const month = b ? MONTHS.findIndex((name) => name.startsWith(b.toLowerCase())) : +m - 1;
  const hour = I ? (+I % 12) + (p?.toLowerCase() === 'p' ? 12 : 0) : +H;
  const moment = new Date(0);
  moment.setUTCFullYear(year, month, +d);
  if (year < 1 || moment.getUTCMonth() !== month || Number(I) > 12) return undefined;
  // ISO 8601 allows 24:00 for the end of a day.
  if (+M > 59 || +S > 59 || hour * 3600 + +M * 60 + +S > 86_400) return undefined;
  moment.setUTCHours(hour, +M - (sign === '-' ? -1 : 1) * (+zH * 60 + +zM), +S);
  return moment.toISOString().replace(/^\+0|\d{3}Z$/g, '') + f.padEnd(6, '0').slice(0, 6);
}

/** A pattern for texts that are surely valid in the format, if DuckDB reads that format as Cupel does. */
export function plainPattern(format: string): string | undefined {
  if (!/^(%[YmdHMS]|[-/.: T])+$/.test(format) || !/(?=.*%Y)(?=.*%m).*%d/.test(format)) return undefined;
  const zero = isCompact(format) ? '0' : '0?';
  return calendarPattern(format, zero);
}

const LEAP_YEAR = '[12]\\d(?:0[48]|[2468][048]|[13579][26])|1[26]00|2[048]00';

/** Every day of the years 1000 to 2999. */
export function calendarPattern(format: string, zero: string): string {
  const days: Record<string, string>[] = [
    { '%m': `${zero}[1-9]|1[0-2]`, '%d': `1\\d|2[0-8]|${zero}[1-9]` },
    { '%m': `${zero}[13-9]|1[0-2]`, '%d': '29|30' },
    { '%m': `${zero}[13578]|1[02]`, '%d': '31' },
    { '%m': `${zero}2`, '%d': '29', '%Y': LEAP_YEAR },
  ];
  const rest = { '%Y': '[12]\\d\\d\\d', '%H': `1\\d|2[0-3]|${zero}\\d`, '%M': '[0-5]\\d', '%S': '[0-5]\\d' };
  const render = (fields: Record<string, string>): string =>
    format.replace(TOKEN, (token) => (token in fields ? `(?:${fields[token]})` : escapePattern(token)));
  return `(?:${days.map((day) => render({ ...rest, ...day })).join('|')})`;
}
