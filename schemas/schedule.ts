// The `schedule` key, as it is written and as a Plan has it.
import { type Static, Type } from '#typebox';
import { Choice, Either, exactlyOneOf, Keys, OneOrMany, Pattern } from './building-blocks.js';

const CATCHUPS = ['none', 'latest', 'all'] as const;
const OVERLAPS = ['skip', 'buffer_one', 'buffer_all', 'cancel_other', 'allow_all'] as const;

export const DEFAULT_TIMEZONE = 'UTC';
export const DEFAULT_CATCHUP = 'none';

const CronText = Type.String({ description: 'Minute, hour, day, month and weekday, as in Unix cron.' });

const ScheduleKeys = Keys({
  cron: Type.Optional(CronText),
  timezone: Type.Optional(Type.String({ default: DEFAULT_TIMEZONE, description: 'Such as Europe/Paris.' })),
  start: Type.Optional(Type.String({ description: 'No interval begins before this date or time.' })),
  end: Type.Optional(Type.String({ description: 'No interval ends after this date or time.' })),
  catchup: Type.Optional(
    Choice(CATCHUPS, { default: DEFAULT_CATCHUP, description: 'Which missed ticks are made up for.' }),
  ),
  overlap: Type.Optional(
    Choice(OVERLAPS, { description: 'What a tick does while the run of an earlier one is open.' }),
  ),
  after: Type.Optional(
    OneOrMany(
      Pattern('^[\\w-]+\\.(bronze|silver|gold|ml|tasks)\\.[\\w-]+$', 'a full name such as sales.gold.daily'),
      { description: "Runs when any of these other DAGs' tables gets a new version." },
    ),
  ),
  params: Type.Optional(
    Type.Unsafe<Record<string, unknown>>({ type: 'object', description: 'The params of its runs.' }),
  ),
  paused: Type.Optional(Type.Boolean({ default: false, description: 'With true, it starts no runs.' })),
});

export const Schedule = Either(CronText, ScheduleKeys, {
  description: 'When the DAG runs by itself.',
  if: { type: 'object' },
  then: exactlyOneOf(['cron', 'after']),
});

export type ScheduleKeys = Static<typeof ScheduleKeys>;

/** The wall times that a cron names. Each list is in order, and Sunday is 0. */
export interface Cron {
  text: string;
  timezone: string;
  minutes: number[];
  hours: number[];
  days: number[];
  months: number[];
  weekdays: number[];
  /** Whether a date need only match one of `days` and `weekdays`. */
  eitherDay: boolean;
}

/** Has `cron` or `after`. */
export interface PlanSchedule {
  cron?: Cron;
  after?: string[];
  start?: string;
  end?: string;
  catchup: (typeof CATCHUPS)[number];
  overlap: (typeof OVERLAPS)[number];
  params: Record<string, unknown>;
  paused: boolean;
}
