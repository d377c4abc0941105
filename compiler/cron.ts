import type { Cron } from '../schemas/schedule.js';
import { ticksFrom } from './ticks.js';

const SHORT_FORMS: Record<string, string> = {
  '@hourly': '0 * * * *',
  '@daily': '0 0 * * *',
  '@midnight': '0 0 * * *',
  '@weekly': '0 0 * * 0',
  '@monthly': '0 0 1 * *',
  '@yearly': '0 0 1 1 *',
  '@annually': '0 0 1 1 *',
};

const FIELDS = [
  { name: 'minute', key: 'minute', range: '0 to 59' },
  { name: 'hour', key: 'hour', range: '0 to 23' },
  { name: 'day', key: 'dayOfMonth', range: '1 to 31' },
  { name: 'month', key: 'month', range: '1 to 12, or jan to dec' },
  { name: 'weekday', key: 'dayOfWeek', range: '0 to 7, or sun to sat' },
] as const;

/** The parser also knows L, H, # and ?, which Unix cron does not. */
const UNIX_ITEM = /^(\*|(\d+|[a-z]{3})(-(\d+|[a-z]{3}))?)(\/\d+)?$/i;

/** Throws an error that says what is wrong with the text. */
export async function parseCron(text: string, timezone: string): Promise<Cron> {
  const { CronExpressionParser } = await import('cron-parser');
  const fields = (SHORT_FORMS[text.trim()] ?? text).trim().split(/\s+/);
  if (fields.length !== FIELDS.length)
    throw new Error(
      `A cron has five fields (minute, hour, day, month, weekday), as in 0 3 * * *, or is one of ${Object.keys(SHORT_FORMS).join(', ')}. "${text}" is neither.`,
    );

  // Item by item, because the parser refuses a list whose items overlap, and does not say which field is wrong.
  const [minutes = [], hours = [], days = [], months = [], weekdays = []] = FIELDS.map(
    ({ name, key, range }, index) => {
      const values = (fields[index] ?? '').split(',').flatMap((item) => {
        try {
          const alone = FIELDS.map((_, other) => (other === index ? item : '*')).join(' ');
          if (UNIX_ITEM.test(item)) return CronExpressionParser.parse(alone).fields[key].values as number[];
        } catch {
          // Reported below.
        }
        throw new Error(
          `The cron's ${name} cannot be "${item}". It takes ${range}, as in *, 1,3, 1-5 or */2.`,
        );
      });
      return [...new Set(values.map((value) => (name === 'weekday' ? value % 7 : value)))].sort(
        (a, b) => a - b,
      );
    },
  );
  const eitherDay = [fields[2], fields[4]].every((field) => !field?.startsWith('*'));
  const cron = { text, timezone, minutes, hours, days, months, weekdays, eitherDay };
  if (ticksFrom(cron, Date.UTC(2000, 0)).next().done)
    throw new Error(`The cron "${text}" names no date that exists.`);
  return cron;
}
