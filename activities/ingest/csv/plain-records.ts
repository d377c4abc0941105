// The fast path for records: lines so plain that DuckDB can be left to read them just as they are.
import { quoteText } from '../../../lake/sql-text.js';
import type { WantedColumn } from '../columns.js';
import { escapePattern } from '../values/dates.js';
import type { PlainForm } from '../values/plain-form.js';
import { TOTAL } from './doubts.js';
import type { Layout } from './layout.js';

export interface PlacedForm {
  column: WantedColumn;
  /** The index of its field. */
  position: number;
  form: PlainForm;
}

const asLatin1 = (text: string): string => escapePattern(Buffer.from(text).toString('latin1'));

/** Matches one line that is a sound record, with every value in its plain form. */
export function plainRecord(layout: Layout, placed: PlacedForm[]): RegExp | undefined {
  const { width, header, newline, spaced, comment } = layout;
  const byPosition = new Map(placed.map((each) => [each.position, each]));
  // A plain value must not be able to hold the delimiter.
  if (spaced || /[-+.:/ \\_?*]/.test(layout.delimiter)) return undefined;

  const delimiter = escapePattern(layout.delimiter);
  const [bare, quoted] = [`[^${delimiter}"\\r\\n\\0]`, '[^"\\r\\n\\0]'];
  const fieldPattern = ({ column, form }: Partial<PlacedForm> = {}): string => {
    const value = form?.pattern && `(?:${form.pattern})${column?.required ? '' : '?'}`;
    const field = value ? `(?:"${value}"|${value})` : `(?:"${quoted}*(?:""${quoted}*)*"|${bare}*)`;
    if (!column?.required) return field;
    const absent = ['', ...column.missing].map(asLatin1).join('|');
    return `(?!"?(?:${absent})"?[${delimiter}\\r\\n])${field}`;
  };
  const fields = Array.from({ length: width }, (_, position) => fieldPattern(byPosition.get(position)));

  const blank = `[${delimiter}"\\s\\x1a\\xc2]*?[\\r\\n]`;
  const repeatedHeader = header.some(Boolean)
    ? `|\\xef\\xbb\\xbf|[" ]*(?:${header.filter(Boolean).map(asLatin1).join('|')})[" ]*[${delimiter}\\r\\n]`
    : '';
  const commented = comment ? `|(?:\\xef\\xbb\\xbf)?${escapePattern(comment)}` : '';
  return new RegExp(
    `(?!${blank}${commented}|"?${TOTAL}["${delimiter}]${repeatedHeader})${fields.join(delimiter)}${newline}`,
    'y',
  );
}

/** Any other record is written again in this form. */
export function spellRecord(fields: string[], { delimiter, newline }: Layout): string {
  return fields.map((field) => `"${field.replaceAll('"', '""')}"`).join(delimiter) + newline;
}

export const fieldName = (position: number): string => `f${position}`;

/** What a staged file holds that DuckDB must be warned of, at some cost in speed. */
export interface Hazards {
  /** DuckDB's threads find their first record by trial, which a line break inside a value can fool. */
  multiline: boolean;
  /** No line is longer than this. */
  longest: number;
}

const DUCKDB_LINE_BYTES = 2_000_000;

/** The arguments with which `read_csv` reads plain and spelt records, and guesses nothing. */
export function readOptions(
  { delimiter, newline, width }: Layout,
  placed: PlacedForm[],
  { multiline, longest }: Hazards,
): string {
  const types = new Map(placed.map(({ position, form }) => [position, form.readAs]));
  const columns = Array.from(
    { length: width },
    (_, at) => `${fieldName(at)}: '${types.get(at) ?? 'varchar'}'`,
  );
  // A buffer of DuckDB's own choosing is 32 MB, which costs more in page faults than it saves.
  const line = Math.max(DUCKDB_LINE_BYTES, longest + 1);
  return `columns = {${columns.join(', ')}}, delim = ${quoteText(delimiter)}, quote = '"', escape = '"',
    new_line = '${newline === '\n' ? '\\n' : '\\r\\n'}', header = false, auto_detect = false,
    hive_partitioning = false, parallel = ${!multiline}, max_line_size = ${line}, buffer_size = ${2 * line}`;
}
