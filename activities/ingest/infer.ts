// The types of columns that nobody declared. Each file tells which types hold all of its values with nothing lost,
// and the table takes the narrowest that every file allows, so the order of files and batches cannot matter.
import type { ColumnType } from '../../schemas/operators/ingest.js';
import { distinctNames, nameKey, textColumn, type WantedColumn } from './columns.js';
import { hasWidth } from './csv/records.js';
import type { RecordFile } from './formats/record-file.js';
import { type Clue, clueIn, type Conventions, settle, type Tally } from './values/conventions.js';
import { type Reading, valueReader } from './values/read-value.js';

/** A column as one file shows it. Plain JSON. */
export interface SeenColumn {
  name: string;
  /** The types beside text that hold all its values. Absent if it has no value to go by. */
  fits?: ColumnType[];
  /** DuckDB's name for its type, in a file that stores one. */
  stored?: string;
  /** What `fits` rests on. The column that settled it may be text in the table, and give no clue when it is read. */
  conventions?: Conventions;
}

export type OwnColumn = Pick<WantedColumn, 'name' | 'type' | 'stored'>;

const NARROWEST_FIRST: ColumnType[] = ['boolean', 'integer', 'double', 'date', 'timestamp'];

/** The table's columns, from those of all files in order of name. The first spelling of each stays. */
export function uniteSeen(seen: SeenColumn[]): OwnColumn[] {
  const groups = new Map<string, SeenColumn[]>();
  for (const column of seen) {
    const key = nameKey(column.name);
    if (!groups.get(key)?.push(column)) groups.set(key, [column]);
  }
  return [...groups.values()].map((group) => {
    const { name, stored } = group[0]!;
    if (stored && group.every((column) => column.stored === stored)) return { name, type: 'text', stored };
    const known = group.flatMap(({ fits }) => (fits ? [fits] : []));
    const type = NARROWEST_FIRST.find(
      (each) => known.length > 0 && known.every((fits) => fits.includes(each)),
    );
    return { name, type: type ?? 'text' };
  });
}

/** One way to read a column, which no value has ruled out so far. */
interface Guess {
  column: WantedColumn;
  conventions: Conventions;
  read(text: string): Reading;
}

interface Trial {
  guesses: Guess[];
  hasValue: boolean;
  /** For each type, what its values say of the file's conventions. */
  clues: Map<ColumnType, Set<Clue>>;
  /** Texts that can tell nothing new. */
  tried: Set<string>;
}

const MOST_REMEMBERED = 2000;
const isNumber = (type: ColumnType): boolean => type === 'integer' || type === 'double';

/** Reads the whole file, unless every column turns out to be text. Columns that are not `open` are text. */
export async function inferTypes(
  file: RecordFile,
  open: (position: number) => boolean,
): Promise<SeenColumn[]> {
  const { header, width } = file.layout;
  const guesses = guessesFor(file.given);
  const trials = header.map((_, at): Trial => ({
    guesses: open(at) ? guesses : [],
    hasValue: !open(at),
    clues: new Map(),
    tried: new Set(),
  }));
  const isOpen = (): boolean => trials.some((trial) => trial.guesses.length > 0);
  for await (const records of isOpen() ? file.records() : []) {
    for (const record of records) {
      if (!('fields' in record) || record.fault || !hasWidth(record.fields, width)) continue;
      if (!file.isFiller?.(record, new Set()))
        trials.forEach((trial, at) => narrow(trial, record.fields[at]!));
    }
    if (!isOpen()) break;
  }

  const tally: Tally = {};
  for (const { guesses, clues } of trials) {
    for (const clue of guesses.flatMap(({ column }) => [...(clues.get(column.type) ?? [])])) tally[clue] = 1;
  }
  const settled = settle(file.given, tally);
  // Where columns disagree on the decimal mark, those with commas stay text.
  if (tally['.'] && tally[',']) settled.decimal ??= '.';
  const agrees = ({ column, conventions }: Guess): boolean =>
    isNumber(column.type) ? conventions.decimal === settled.decimal : conventions.order === settled.order;
  return distinctNames(header).map((name, at) => {
    const { guesses, hasValue } = trials[at]!;
    const fits = new Set(guesses.filter(agrees).map(({ column }) => column.type));
    return hasValue ? { name, fits: [...fits], ...(fits.size > 0 && { conventions: settled }) } : { name };
  });
}

function guessesFor(given: Conventions): Guess[] {
  const marks = given.decimal ? [given.decimal] : ([undefined, '.', ','] as const);
  const orders = [undefined, 'day', 'month'] as const;
  return NARROWEST_FIRST.flatMap((type) => {
    const column = { ...textColumn(type), type };
    const open = isNumber(type) ? marks.map((decimal) => ({ decimal })) : orders.map((order) => ({ order }));
    return open.map((choice) => {
      const conventions = { ...given, ...choice };
      return { column, conventions, read: valueReader(column, conventions) };
    });
  });
}

function narrow(trial: Trial, field: string): void {
  if (trial.guesses.length === 0) return;
  const text = field.trim();
  // Short numbers of one shape are all alike.
  const key =
    /^-?[\d.,]{1,15}$/.test(text) && trial.guesses.every(({ column }) => isNumber(column.type))
      ? text.replace(/[2-9]/g, '1')
      : text;
  if (trial.tried.has(key)) return;
  if (trial.tried.size < MOST_REMEMBERED) trial.tried.add(key);
  trial.guesses = trial.guesses.filter((guess) => {
    const reading = guess.read(text);
    if ('value' in reading && reading.value === null) return true;
    trial.hasValue = true;
    if (!('value' in reading) || !keepsAll(text, reading.value!, guess)) return false;
    const { type } = guess.column;
    const clue = clueIn(text, guess.column);
    if (clue) trial.clues.set(type, (trial.clues.get(type) ?? new Set<Clue>()).add(clue));
    return true;
  });
}

/** A declared type takes much that is no evidence for it: `007`, `+47`, `y`, `12E3`, `1.2.10`. */
function keepsAll(text: string, value: string, { column: { type }, conventions }: Guess): boolean {
  if (type === 'boolean') return /^(true|false)$/i.test(text);
  if (!isNumber(type)) {
    return /^(?!\d+$).*\d{4}/.test(text) && !(type === 'date' ? /:|\dT/ : /\.\d{6}0*[1-9]/).test(text);
  }
  const { decimal, continental } = conventions;
  if (/^-?inf(inity)?$/i.test(text)) return true;
  // Digits in groups with plain spaces are as often a telephone number.
  if (!/^[-−]?(?!0\d)[\d.,'’\u00a0\u202f]+([eE][-+]\d+|(?<=[.,]\d+)[eE]\d+)?$/.test(text)) return false;
  // Far more often an address or a version than a number.
  if (!continental && /^\d+(\.\d+){2,}$/.test(text)) return false;
  if (type === 'integer') return !/e/i.test(text) && !(decimal ? text.includes(decimal) : /[.,]/.test(text));
  const digitsOf = (number: string): string => number.replace(/e.*|\D/g, '').replace(/^0+|(?<!0)0+$/g, '');
  const digits = digitsOf(value);
  return digits.length <= 17 && digitsOf(Number(value).toPrecision(digits.length || 1)) === digits;
}
