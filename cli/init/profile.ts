// What the values of a column are like.
import { quoteName } from '../../lake/sql-text.js';
import type { Survey, SurveyedColumn } from './survey.js';

export interface Profile extends SurveyedColumn {
  kind: 'number' | 'boolean' | 'text' | 'time' | 'other';
  /** SQL for its values in the table `data`, once they are cleaned. */
  value: string;
  /** What the values need before a model can use them. */
  cleaning?: { sql(column: string): string; why: string };
  filled: number;
  distinct: number;
  /** Of a column of whole numbers. */
  range?: { least: number; most: number };
}

/** Text counts as numbers if it has this many different ones, and only a few other values, such as `?`. */
const FEWEST_NUMBERS = 5;
const MOST_MARKS = 3;

export async function ask<Row>({ session }: Survey, sql: string): Promise<Row> {
  return (await session.rows<Row>(sql))[0]!;
}

export async function profileColumn(survey: Survey, column: SurveyedColumn): Promise<Profile> {
  const stored = kindOf(column.sqlType);
  const cleaning = await cleaningOf(survey, quoteName(column.name), stored);
  const kind = cleaning ? 'number' : stored;
  const value = cleaning?.sql(quoteName(column.name)) ?? quoteName(column.name);
  const number = kind === 'number' ? 'v::double' : 'null::double';
  const { filled, distinct, isWhole, ...range } = await ask<{
    filled: number;
    distinct: number;
    isWhole: boolean | null;
    least: number;
    most: number;
  }>(
    survey,
    `select count(v) as filled, count(distinct v) as "distinct", bool_and(n = round(n)) as isWhole, min(n) as least, max(n) as most
     from (select v, ${number} as n from (select ${value} as v from data))`,
  );
  return { ...column, kind, value, cleaning, filled, distinct, range: isWhole ? range : undefined };
}

function kindOf(sqlType: string): Profile['kind'] {
  if (/^(u?(tiny|small|big|huge)int|u?integer|float|double|decimal\([\d, ]+\))$/.test(sqlType))
    return 'number';
  if (/^(date|timestamp[a-z_ ]*)$/.test(sqlType)) return 'time';
  return sqlType === 'varchar' ? 'text' : sqlType === 'boolean' ? 'boolean' : 'other';
}

async function cleaningOf(survey: Survey, name: string, kind: Profile['kind']): Promise<Profile['cleaning']> {
  if (kind === 'number') {
    const { isEndless } = await ask<{ isEndless: boolean }>(
      survey,
      `select bool_or(not isfinite(${name}::double)) as isEndless from data`,
    );
    return isEndless
      ? { sql: (column) => `if(isfinite(${column}), ${column}, null)`, why: 'no model can use an infinity' }
      : undefined;
  }
  if (kind !== 'text') return undefined;
  const { numbers, marks, isCode } = await ask<{ numbers: number; marks: number; isCode: boolean }>(
    survey,
    `select count(n) as numbers, count(v) - count(n) as marks, bool_or(regexp_matches(v, '^(0\\d|\\+)|\\d{16}') or not isfinite(n)) as isCode
     from (select distinct ${name} as v, try_cast(${name} as double) as n from data)`,
  );
  return numbers >= FEWEST_NUMBERS && marks > 0 && marks <= MOST_MARKS && !isCode
    ? {
        sql: (column) => `try_cast(${column} as double)`,
        why: 'numbers, with a few marks that are taken as missing',
      }
    : undefined;
}
