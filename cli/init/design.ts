// From a file's columns to a first model: what it predicts, from what, and on which rows it is tested.
import { nameKey } from '../../activities/ingest/columns.js';
import { plural } from '../../activities/wording.js';
import { suggest } from '../../schemas/suggest.js';
import { UsageError } from '../../worker/settings.js';
import { ask, type Profile, profileColumn } from './profile.js';
import type { Survey } from './survey.js';

export interface Design extends Pick<Survey, 'isDeclarable' | 'inSql'> {
  columns: Profile[];
  /** Those that have a target. */
  rows: number;
  target: Profile;
  /** The rows of each class, the commonest first. Absent if the target is a quantity. */
  classSizes?: number[];
  features: string[];
  /** The features that are parts of dates. */
  derived: { name: string; sql: string }[];
  leftOut: { name: string; why: string }[];
  /** The column by which the latest rows are the test. */
  time?: Profile;
}

const FEWEST_ROWS = 10;
const MOST_CLASSES = 50;
const MOST_NUMBERED_CLASSES = 10;
const MOST_CATEGORIES = 200;
/** With fewer values than this, that they all differ, or agree with the target, may be chance. */
const ENOUGH_TO_TELL = 20;
const ID_NAME = /(^|_)(id|uuid|guid|key)$|^(index|unnamed_0|row_(number|num|no))$/;
/** Such a date does not say when its row happened. */
const NOT_AN_EVENT = /birth|born|dob|expir|due|built|founded/;

export async function designModel(survey: Survey, targetName: string): Promise<Design> {
  const named = findTarget(survey, targetName);
  const columns: Profile[] = [];
  for (const column of survey.columns) columns.push(await profileColumn(survey, column));
  const target = columns.find(({ name }) => name === named)!;
  const classSizes = await classesOf(survey, target);

  const leftOut: Design['leftOut'] = [];
  const usable: Profile[] = [];
  for (const column of columns.filter((each) => each !== target)) {
    const why = uselessness(column) ?? (await giveaway(survey, column, target, classSizes !== undefined));
    if (why) leftOut.push({ name: column.name, why });
    else usable.push(column);
  }
  const dates = usable.filter(({ kind }) => kind === 'time');
  const first = dates.find(({ name }) => !NOT_AN_EVENT.test(name));
  const time = first && (await ordersRows(survey, first, target, classSizes?.length)) ? first : undefined;
  const derived: Design['derived'] = [];
  for (const date of dates) derived.push(...(await partsOf(survey, date, time !== undefined)));

  const features = [...usable.filter(({ kind }) => kind !== 'time'), ...derived].map(({ name }) => name);
  if (features.length === 0) {
    const reasons = leftOut.map(({ name, why }) => `\n  ${name}: ${why}`).join('');
    throw new UsageError(`${survey.file} has no column to predict ${target.header} from.${reasons}`);
  }
  const { isDeclarable, inSql } = survey;
  return {
    isDeclarable,
    inSql,
    columns,
    rows: target.filled,
    target,
    classSizes,
    features,
    derived,
    leftOut,
    time,
  };
}

function findTarget({ file, columns }: Survey, given: string): string {
  const found =
    columns.find(({ header }) => header === given) ??
    columns.find(({ name, header }) => [name, header].map(nameKey).includes(nameKey(given)));
  if (found) return found.name;
  throw new UsageError(
    `${file} has no column ${given}.${suggest(
      given,
      columns.map(({ inferredName }) => inferredName),
    )}`,
  );
}

async function classesOf(
  survey: Survey,
  { header, kind, value, filled, distinct, range, sqlType }: Profile,
): Promise<number[] | undefined> {
  const refuse = (why: string): never => {
    throw new UsageError(`${header} cannot be the target: ${why}.`);
  };
  if (filled < FEWEST_ROWS)
    refuse(`it has ${plural(filled, 'value')}, and a model needs at least ${FEWEST_ROWS}`);
  if (distinct < 2) refuse('it is the same in every row');
  if (kind === 'time' || kind === 'other')
    refuse(`it is of the type ${sqlType}, not a number, a boolean or text`);
  if (kind === 'text' && (distinct > MOST_CLASSES || distinct > filled / 2))
    refuse(
      `it is text with ${plural(distinct, 'different value')} in ${plural(filled, 'row')}, too many to be classes`,
    );

  const isNumbering =
    range !== undefined &&
    [0, 1].includes(range.least) &&
    range.most - range.least + 1 === distinct &&
    distinct <= Math.min(MOST_NUMBERED_CLASSES, filled / 5);
  if (kind === 'number' && distinct > 2 && !isNumbering) return undefined;
  const sizes = await survey.session.rows<{ size: number }>(
    `select count(*) as size from data where ${value} is not null group by ${value} order by size desc`,
  );
  return sizes.map(({ size }) => size);
}

function uselessness({ name, kind, filled, distinct, range, sqlType }: Profile): string | undefined {
  if (distinct < 2) return distinct === 0 ? 'empty' : 'only one value';
  if (kind === 'other') return `no model takes its type, ${sqlType.replace(/\W.*/s, '')}`;
  const isVaried = distinct > filled / 2;
  if (ID_NAME.test(name) && (range ? isVaried || distinct > ENOUGH_TO_TELL : kind === 'text' && isVaried))
    return 'an id';
  if (range && distinct === filled && filled >= ENOUGH_TO_TELL && range.most - range.least + 1 === filled)
    return 'a row number';
  if (kind === 'text' && (distinct > MOST_CATEGORIES || isVaried))
    return `an id or free text, with ${plural(distinct, 'different value')}`;
  return undefined;
}

/** The leak check cannot see a leak that is already in the file, but the plainest ones show in the values. */
async function giveaway(
  survey: Survey,
  column: Profile,
  target: Profile,
  hasClasses: boolean,
): Promise<string | undefined> {
  const isComparable = hasClasses ? column.distinct === target.distinct : column.kind === 'number';
  if (!isComparable || Math.min(column.filled, target.filled) < ENOUGH_TO_TELL) return undefined;
  const test = hasClasses
    ? `count(distinct (a, b)) = ${target.distinct}`
    : 'abs(corr(a, b)) between 0.99999 and 1.1';
  const { isSame } = await ask<{ isSame: boolean | null }>(
    survey,
    `select ${test} as isSame from (select ${column.value} as a, ${target.value} as b from data) where b is not null`,
  );
  return isSame ? 'the target in another form' : undefined;
}

/** Whether every row has a time, the times are spread out, and the early rows show every class. */
async function ordersRows(
  survey: Survey,
  date: Profile,
  target: Profile,
  classes?: number,
): Promise<boolean> {
  const { lacking, crowd, earlyClasses } = await ask<{
    lacking: number;
    crowd: number;
    earlyClasses: number;
  }>(
    survey,
    `select count(*) - count(t) as lacking, max(alike) as crowd, count(distinct y) filter (place < 0.5) as earlyClasses
     from (
       select t, y, count(*) over (partition by t) as alike, percent_rank() over (order by t) as place
       from (select ${date.value} as t, ${target.value} as y from data) where y is not null
     )`,
  );
  return lacking === 0 && crowd <= target.filled / ENOUGH_TO_TELL && earlyClasses >= (classes ?? 0);
}

/** Those that vary. A test on later rows would meet years that no training row has. */
async function partsOf(survey: Survey, date: Profile, isTestLater: boolean): Promise<Design['derived']> {
  const parts = [...(isTestLater ? [] : ['year']), 'month', 'weekday', 'hour'];
  const counts = parts.map((part) => `count(distinct ${part}(${date.value})) as "${part}"`);
  const distinct = await ask<Record<string, number>>(survey, `select ${counts.join(', ')} from data`);
  return parts
    .filter((part) => distinct[part]! > 1)
    .map((part) => ({ name: `${date.name}_${part}`, sql: `${part}(${survey.inSql(date.name)})` }))
    .filter(({ name }) => !survey.columns.some((column) => column.name === name));
}
