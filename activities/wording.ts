import type { Session } from '../lake/session.js';
import { quoteName } from '../lake/sql-text.js';

export function plural(count: number, noun: string): string {
  return `${count.toLocaleString('en-US')} ${noun}${count === 1 ? '' : 's'}`;
}

const NAMES_SHOWN = 5;

export function firstFew(names: string[]): string {
  const others = names.length - NAMES_SHOWN;
  return (
    names.slice(0, NAMES_SHOWN).join(', ') + (others > 0 ? ` and ${others.toLocaleString('en-US')} more` : '')
  );
}

const EXAMPLE_ROWS = 3;
const EXAMPLE_WIDTH = 200;

/** A few of a query's rows, one indented line each, for an error message. */
export async function describeRows(session: Session, query: string, columns: string[]): Promise<string> {
  const texts = columns.map((name) => `${quoteName(name)}::varchar`);
  const result = await session.run(`select ${texts.join(', ')} from (${query}) limit ${EXAMPLE_ROWS}`);
  return result
    .getRows()
    .map((row) => row.map((value, index) => `${columns[index]}=${String(value)}`).join(', '))
    .map((line) => `  ${line.length > EXAMPLE_WIDTH ? `${line.slice(0, EXAMPLE_WIDTH)}…` : line}`)
    .join('\n');
}
