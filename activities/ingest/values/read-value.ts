// The one definition of what a field's text means.
import type { WantedColumn } from '../columns.js';
import { type Conventions, ORDERED_DATE } from './conventions.js';
import {
  compileFormat,
  type DateFormat,
  EVIDENT_FORMATS,
  ISO_FORMATS,
  ORDERED_FORMATS,
  parseMoment,
} from './dates.js';
import { parseDouble, parseInteger, possibleMarks } from './numbers.js';

export type Reading =
  /** `value` is in the form that SQL casts exactly. `assumed` is something to tell the user. */
  | { value: string | null; assumed?: string }
  /** Finishes a sentence that starts with the text. */
  | { fault: string }
  | { ambiguity: string };

/** In any column but text, these can only mean that there is no value. */
const NO_VALUE = /^(|null|none|nan|na|#?n\/a|\\N)$/i;

export function valueReader(column: WantedColumn, conventions: Conventions): (field: string) => Reading {
  const { type, missing, required } = column;
  const absent: Reading = required ? { fault: 'is no value, and one is required' } : { value: null };
  if (type === 'text')
    return (field) => (field === '' || missing.includes(field) ? absent : { value: field });

  const parse = parserOf(column, conventions);
  const isNumber = type === 'integer' || type === 'double';
  // So that -9999 also stands for -9999.0.
  const missingNumbers = isNumber ? missing.filter((text) => text.trim()).map(Number) : [];
  return (field) => {
    const text = field.trim();
    if (NO_VALUE.test(text) || missing.includes(text)) return absent;
    const reading = parse(text);
    return 'value' in reading && missingNumbers.some((n) => n === Number(reading.value)) ? absent : reading;
  };
}

function parserOf(column: WantedColumn, conventions: Conventions): (text: string) => Reading {
  if (column.type === 'boolean') return readBoolean;
  if (column.type === 'integer') return (text) => readNumber(text, true, conventions);
  if (column.type === 'double') return (text) => readNumber(text, false, conventions);
  const formats = formatsOf(column, conventions);
  const orderIsOpen = !conventions.order && column.formats.length === 0;
  return (text) => {
    const [, first = 0, second = 0] = (orderIsOpen && ORDERED_DATE.exec(text)) || [];
    const reading = readMoment(text, formats, column.type === 'date');
    if ('fault' in reading || +first === +second || Math.max(+first, +second) > 12) return reading;
    const [day, month] = [ORDERED_FORMATS.day, ORDERED_FORMATS.month].map(
      (some) => some.find(({ pattern }) => pattern.test(text))?.text,
    );
    return {
      ambiguity: `could have the day or the month first. Give the column formats: "${day}" or "${month}"`,
    };
  };
}

function readBoolean(text: string): Reading {
  if (/^(true|t|yes|y|1|1\.0)$/i.test(text)) return { value: 'true' };
  if (/^(false|f|no|n|0|0\.0)$/i.test(text)) return { value: 'false' };
  return { fault: 'is not true or false' };
}

function readNumber(text: string, whole: boolean, { decimal, continental }: Conventions): Reading {
  const marks = possibleMarks(text);
  const doubtful = continental ? /[.,]/ : whole ? undefined : /,/;
  if (!decimal && marks.length === 2 && doubtful?.test(text)) {
    return {
      ambiguity: 'could have a decimal mark or a thousands separator. Set decimal: "." or decimal: ","',
    };
  }
  const value = (whole ? parseInteger : parseDouble)(text, decimal ?? marks[0] ?? '.');
  if (value !== undefined) return { value };
  if (decimal && marks.length === 1 && marks[0] !== decimal) {
    return { fault: `is not a number where the decimal mark is "${decimal}"` };
  }
  return { fault: whole ? 'is not an integer' : 'is not a number' };
}

/** In the order in which they are tried. */
export function formatsOf({ formats }: WantedColumn, { order }: Conventions): DateFormat[] {
  if (formats.length > 0) return [...formats.map(compileFormat), ...ISO_FORMATS];
  const { day, month } = ORDERED_FORMATS;
  return [...EVIDENT_FORMATS, ...(order ? ORDERED_FORMATS[order] : [...month, ...day])];
}

function readMoment(text: string, formats: DateFormat[], dateOnly: boolean): Reading {
  for (const format of formats) {
    const moment = parseMoment(text, format);
    if (moment === undefined) continue;
    const [date = '', time] = moment.split('T');
    if (dateOnly && time !== '00:00:00.000000') return { fault: 'has a time of day, so it is a timestamp' };
    const assumed = format.text.includes('%y') ? 'two-digit years were read as 1969 to 2068' : undefined;
    return { value: dateOnly ? date : moment, assumed };
  }
  return { fault: `is not a ${dateOnly ? 'date' : 'timestamp'} in any of the column's formats` };
}
