import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { parseCron } from '#dist/compiler/cron.js';
import { planRun } from '#dist/compiler/plan-run.js';
import { lastPeriod, periodsWithin, ticksFrom } from '#dist/compiler/ticks.js';
import { findings, planOf } from '../support/compile.js';
import { aroundClockChanges, crons, DAY } from './arbitraries.js';

const dagWith = (schedule: string, more = '') =>
  `dag: a\nschedule: ${schedule}\ngold: { x: { sql: select $interval_start as s } }\n${more}`;

async function ticks(text: string, zone: string, from: string) {
  const [a, b, c] = ticksFrom(await parseCron(text, zone), Date.parse(from));
  return [a, b, c].map((tick) => new Date(tick).toISOString().slice(0, 16)).join(' ');
}

test.each([
  ['0 0 13 * fri', 'UTC', '2024-02-08', '2024-02-09T00:00 2024-02-13T00:00 2024-02-16T00:00'],
  ['0 0 */2 * 5', 'UTC', '2024-02-01', '2024-02-09T00:00 2024-02-23T00:00 2024-03-01T00:00'],
  ['0 0 * * 5-7', 'UTC', '2024-02-01', '2024-02-02T00:00 2024-02-03T00:00 2024-02-04T00:00'],
  ['0 1-2,2,23 * JAN-feb 7', 'UTC', '2024-02-01', '2024-02-04T01:00 2024-02-04T02:00 2024-02-04T23:00'],
  ['0 0 29 2 *', 'UTC', '2024-03-01', '2028-02-29T00:00 2032-02-29T00:00 2036-02-29T00:00'],
  ['@monthly', 'Asia/Kolkata', '2024-01-01', '2024-01-31T18:30 2024-02-29T18:30 2024-03-31T18:30'],
  ['30 2 * * *', 'America/New_York', '2024-03-09', '2024-03-09T07:30 2024-03-10T07:00 2024-03-11T06:30'],
  ['30 1 * * *', 'America/New_York', '2024-11-02', '2024-11-02T05:30 2024-11-03T05:30 2024-11-04T06:30'],
  [
    '30 * * * *',
    'America/New_York',
    '2024-11-03T05:00Z',
    '2024-11-03T05:30 2024-11-03T06:30 2024-11-03T07:30',
  ],
])('%s in %s from %s', async (text, zone, from, expected) => {
  expect(await ticks(text, zone, from)).toBe(expected);
});

test('intervals tile across clock changes, and every moment has the one before it as its last', () =>
  fc.assert(
    fc.asyncProperty(crons, aroundClockChanges, fc.nat(), async (text, { zone, from }, pick) => {
      const cron = await parseCron(text, zone);
      const periods = [...periodsWithin(cron, from - 10 * DAY, from + 14 * DAY)];
      fc.pre(periods.length > 1);
      expect(periods.slice(1).map(({ start }) => start)).toEqual(periods.slice(0, -1).map(({ end }) => end));
      expect(periods.every(({ start, end }) => start < end)).toBe(true);
      const index = pick % (periods.length - 1);
      for (const time of [periods[index].end, periods[index + 1].end - 1])
        expect(lastPeriod(cron, time)).toEqual(periods[index]);
    }),
  ));

test('a daily time is due once on every date, whatever the clocks do', () =>
  fc.assert(
    fc.asyncProperty(fc.nat(59), fc.nat(3), aroundClockChanges, async (minute, hour, { zone, from }) => {
      const periods = periodsWithin(
        await parseCron(`${minute} ${hour} * * *`, zone),
        from - DAY,
        from + 5 * DAY,
      );
      const hours = [...periods].map(({ start, end }) => (end - start) / 3_600_000);
      expect(hours.length).toBeGreaterThan(3);
      expect(hours.filter((length) => Math.abs(length - 24) > 2)).toEqual([]);
    }),
  ));

test("a run's interval ends at its tick, or at the last tick before it", async () => {
  const read = () => dagWith('{ cron: 0 3 * * *, timezone: Europe/Paris }');
  const intervalFor = async (request) =>
    (await planRun('a.yaml', { input: {}, ...request }, { read })).plan.interval;
  const short = { start: '2024-03-30T02:00:00Z', end: '2024-03-31T01:00:00Z' };
  expect(await intervalFor({ tick: short.end, time: '2024-06-01T00:00:00Z' })).toEqual(short);
  expect(await intervalFor({ time: '2024-03-31T17:12:13.456Z' })).toEqual(short);
});

test("start and end are in the schedule's zone", async () => {
  const { schedule } = await planOf(dagWith('{ cron: "@daily", timezone: asia/tokyo, start: 2024-01-02 }'));
  expect(schedule).toMatchObject({ start: '2024-01-01T15:00:00Z', cron: { timezone: 'Asia/Tokyo' } });
});

describe('a mistake has its place', () => {
  test.each([
    ['0 3 * *', /2:11: A cron has five fields/],
    ['0 24 * * *', /2:11: The cron's hour cannot be "24"/],
    ['0 0 L * *', /The cron's day cannot be "L"/],
    ['0 0 * * 5-1', /The cron's weekday cannot be "5-1"/],
    ['0 0 30 2 *', /names no date that exists/],
    [
      '{ cron: 0 3 * * *, timezone: Europe/Pariss }',
      /2:40: Unknown time zone .* Did you mean Europe\/Paris\?/,
    ],
    ['{ cron: 0 3 * * *, timezone: IST }', /Unknown time zone "IST"/],
    ['{ cron: 0 3 * * *, start: 2023-02-29 }', /2:37: start must be a date/],
    ['{ cron: 0 3 * * *, start: 2024-02-01, end: 2024-02-02 }', /No whole interval/],
    ['{ cron: 0 3 * * *, catchup: all, overlap: skip }', /skip would drop runs/],
    ['{ cron: 0 3 * * *, params: { n: 1 } }', /2:43: Unknown param "n"/],
    ['{ timezone: UTC }', /exactly one of cron, after/],
    ['{ after: [gold.x] }', /must be a full name/],
    ['{ after: [a.gold.x] }', /own table/],
    ['{ after: [b.gold.x] }', /gold.x uses the interval/],
    ['{ after: [b.gold.x], catchup: latest }', /catchup goes with cron/],
  ])('%s', async (schedule, message) => {
    expect((await findings(dagWith(schedule))).join('\n')).toMatch(message);
  });

  test('a param without a default', async () => {
    const yaml = dagWith('0 3 * * *', 'params: { n: { type: integer } }');
    expect(await findings(yaml, { params: { n: 1 } })).toEqual([
      expect.stringMatching(/the schedule must give it/),
    ]);
  });
});
