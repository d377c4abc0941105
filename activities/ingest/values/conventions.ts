// What a value such as 03/04/2024 or 1,234 leaves open, and other values of its file may settle.
import type { WantedColumn } from '../columns.js';
import type { DateOrder } from './dates.js';
import { type DecimalMark, possibleMarks } from './numbers.js';

export interface Conventions {
  decimal?: DecimalMark;
  order?: DateOrder;
  /** Fields are separated by semicolons, as where 1.234 is more than a thousand. */
  continental: boolean;
}

export type Clue = DecimalMark | DateOrder;
export type Tally = Partial<Record<Clue, number>>;

export const ORDERED_DATE = /^(\d\d?)[-/](\d\d?)[-/]\d\d(\d\d)?(?!\d)/;

/** The convention that this value alone proves. */
export function clueIn(text: string, { type, formats }: WantedColumn): Clue | undefined {
  if (type === 'integer' || type === 'double') {
    const marks = possibleMarks(text);
    return marks.length === 1 ? marks[0] : undefined;
  }
  if (type === 'text' || type === 'boolean' || formats.length > 0) return undefined;
  const [, first = 0, second = 0] = ORDERED_DATE.exec(text) ?? [];
  const [low, high] = [Math.min(+first, +second), Math.max(+first, +second)];
  if (low < 1 || low > 12 || high <= 12 || high > 31) return undefined;
  return +first === high ? 'day' : 'month';
}

/** Whether more of the file must be seen before this clue can be weighed. */
export function isNews(clue: Clue, { decimal, order }: Conventions): boolean {
  return clue === '.' || clue === ',' ? !decimal : clue !== order;
}

/** Clues to both date orders settle nothing. Among decimal marks, the odd one out is a bad value. */
export function settle(given: Conventions, tally: Tally): Conventions {
  const { '.': points = 0, ',': commas = 0, day = 0, month = 0 } = tally;
  const settled = { ...given };
  if (points !== commas) settled.decimal ??= points > commas ? '.' : ',';
  if (day > 0 !== month > 0) settled.order = day > 0 ? 'day' : 'month';
  return settled;
}
