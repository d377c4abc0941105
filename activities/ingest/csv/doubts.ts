// Records that spreadsheets add around a table. Each could also be data, so it is kept, and the user is told.
import type { Layout } from './layout.js';
import type { CsvRecord } from './records.js';

/** A pattern for the first field of a row of totals. */
export const TOTAL = '(?:Grand |GRAND |Sub|SUB)?(?:[Tt]otals?|TOTALS?):?';

const WHOLE_TOTAL = new RegExp(`^${TOTAL}$`);
const FEWEST_NUMBERS = 3;

export function totalsRemark({ fields }: CsvRecord): string | undefined {
  return WHOLE_TOTAL.test(fields[0] ?? '') ? 'a row that looks like totals was read as a record' : undefined;
}

/** Units, a second header or a title: a first record with no number, over columns of nothing else. */
export function captionRemark({ sample: [first, ...rest], width }: Layout): string | undefined {
  if (!first || rest.length < FEWEST_NUMBERS) return undefined;
  const isNumeric = (field = ''): boolean => /^\s*[-+]?\.?\d/.test(field);
  const numeric = [...Array(width).keys()].filter((at) => rest.every(({ fields }) => isNumeric(fields[at])));
  const hasNone = numeric.length > 1 && !numeric.some((at) => isNumeric(first.fields[at]));
  return hasNone ? `line ${first.line} looks like units or a heading, but was read as a record` : undefined;
}
