// A spreadsheet would run CSV text that begins like a formula, so such text gets a `'` in front.
import { quoteText } from './sql-text.js';

const FORMULA = /^[=+\-@\t\r]/;
const SIGNED_NUMBER = /^[-+][\d.,]*(\d[eE][-+]?\d+)?$/;

export function defuse(text: string): string {
  return FORMULA.test(text) && !SIGNED_NUMBER.test(text) ? `'${text}` : text;
}

/** The same, for a SQL expression that gives text. */
export function defuseInSql(text: string): string {
  const matches = ({ source }: RegExp): string => `regexp_matches(${text}, ${quoteText(source)})`;
  return `case when ${matches(FORMULA)} and not ${matches(SIGNED_NUMBER)} then '''' || ${text} else ${text} end`;
}
