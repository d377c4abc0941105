// The fast path for values: those spelt so plainly that SQL can be left to read them.
// A plain form may leave out any value, but must give the same result as `valueReader` for all it takes.
import { quoteText } from '../../../lake/sql-text.js';
import { SQL_TYPES, type WantedColumn } from '../columns.js';
import type { Conventions } from './conventions.js';
import { calendarPattern, escapePattern, parseMoment, plainPattern } from './dates.js';
import { formatsOf } from './read-value.js';

export interface PlainForm {
  /** Matches the plain values, and each in one way only. Absent for text, all of which is plain. */
  pattern?: string;
  /** The type as which the field is read. Any but `varchar` spares a cast. */
  readAs: string;
  /** Converts a field that is plain, or that came from `spell`. */
  toSql(text: string): string;
  /** Spells a value from `valueReader` for `toSql`. */
  spell(value: string): string;
}

const ISO_DATE = calendarPattern('%Y-%m-%d', '0');
const ISO_TIME = '(?:[ T](?:[01]\\d|2[0-3]):[0-5]\\d(?::[0-5]\\d(?:\\.\\d{1,6})?Z?)?)?';

/** `example` is a value from the file, whose date format the others are likely to share. */
export function plainForm(column: WantedColumn, conventions: Conventions, example = ''): PlainForm {
  const { type, missing, required } = column;
  const form = baseForm(column, conventions, example);
  if (missing.length === 0) return form;

  const isNumber = type === 'integer' || type === 'double';
  const whole = new RegExp(`^(?:${form.pattern})$`);
  const numbers = isNumber ? missing.filter((text) => text.trim() && Number.isFinite(+text)) : [];
  const words = missing.filter((text) => /^[\w\\/?*.-]+$/.test(text) && !whole.test(text) && !required);
  // Where a missing number means a reject, nothing that might be one is plain.
  const guards = required
    ? numbers.map((text) => `(?!-?0*${Math.trunc(Math.abs(+text))}(?!\\d)|[-\\d.]*[eE])`)
    : [];
  return {
    ...form,
    readAs: 'varchar',
    pattern: form.pattern && [guards.join('') + form.pattern, ...new Set(words.map(escapePattern))].join('|'),
    toSql(text) {
      const value = form.toSql(
        `(case when ${text} not in (${missing.map(quoteText).join(', ')}) then ${text} end)`,
      );
      return numbers.reduce((sql, number) => `nullif(${sql}, ${Number(number)})`, value);
    },
  };
}

function baseForm(column: WantedColumn, conventions: Conventions, example: string): PlainForm {
  const cast = (pattern?: string): PlainForm => ({
    pattern,
    readAs: SQL_TYPES[column.type],
    toSql: (text) => `${text}::${SQL_TYPES[column.type]}`,
    spell: (value) => value,
  });
  const hasPoint = conventions.decimal ? conventions.decimal === '.' : !conventions.continental;
  switch (column.type) {
    case 'text':
      return cast();
    case 'boolean':
      return cast('[Tt]rue|TRUE|[Ff]alse|FALSE|[01]');
    case 'integer':
      return cast(hasPoint ? '-?\\d{1,15}(?:\\.0)?' : '-?\\d{1,15}');
    case 'double':
      return cast(hasPoint ? '-?\\d{1,18}(?:\\.\\d+)?(?:[eE][-+]?\\d\\d?)?' : '-?\\d{1,18}');
    default: {
      const isoIsSafe = !column.formats.some((format) => /^%Y-%-?d/.test(format));
      const iso = column.type === 'date' ? ISO_DATE : ISO_DATE + ISO_TIME;
      return formatForm(column, conventions, example) ?? cast(isoIsSafe ? iso : '(?!)');
    }
  }
}

function formatForm(column: WantedColumn, conventions: Conventions, example: string): PlainForm | undefined {
  const formats = formatsOf(column, conventions);
  const format = formats.find((each) => parseMoment(example, each))?.text;
  if (!format || format.startsWith('%Y-%m-%d') || (column.type === 'date' && /%[HMS]/.test(format))) return;
  // Where two formats look alike, only trying them in turn gives the right one.
  const shape = (text: string): string => text.replaceAll('%Y', '9999').replace(/%[ymdHIMS]/g, '99');
  if (formats.filter(({ text }) => shape(text) === shape(format)).length > 1) return;
  const pattern = plainPattern(format);
  if (!pattern) return;
  if (format === '%Y%m%d' && column.type === 'date') return dateAsNumber(pattern);
  return {
    pattern,
    readAs: 'varchar',
    // The mark keeps a value that is already read from fitting the format.
    spell: (value) => `=${value}`,
    toSql: (text) =>
      `coalesce(try_strptime(${text}, ${quoteText(format)}), ${text}[2:]::timestamp)::${SQL_TYPES[column.type]}`,
  };
}

/** Arithmetic reads 20240304 several times as fast as strptime does. */
function dateAsNumber(pattern: string): PlainForm {
  return {
    pattern,
    readAs: 'integer',
    spell: (value) => value.replaceAll('-', ''),
    toSql: (text) =>
      `make_date(${text}::integer // 10000, ${text}::integer // 100 % 100, ${text}::integer % 100)`,
  };
}
