import fc from 'fast-check';

export const DAY = 86_400_000;

/** Four days with a clock change: of an hour, at midnight, of half an hour, and of two hours. */
export const aroundClockChanges = fc.constantFrom(
  ...Object.entries({
    'America/New_York': ['2024-03-10', '2024-11-03'],
    'Europe/London': ['2024-03-31', '2024-10-27'],
    'America/Havana': ['2024-03-10', '2024-11-03'],
    'America/Santiago': ['2024-04-07', '2024-09-08'],
    'Pacific/Chatham': ['2024-04-07', '2024-09-29'],
    'Australia/Lord_Howe': ['2024-04-07', '2024-10-06'],
    'Antarctica/Troll': ['2024-03-31', '2024-10-27'],
  }).flatMap(([zone, dates]) => dates.map((date) => ({ zone, from: Date.parse(date) - 2 * DAY }))),
);

export const crons = fc
  .tuple(
    fc.constantFrom('0', '30', '15,50', '*/20'),
    fc.constantFrom('*', '0', '1', '2', '3', '23', '0-3', '*/2'),
    fc.constantFrom('*', '*', '7,10,31', '*/2'),
    fc.constant('*'),
    fc.constantFrom('*', '*', 'sun', '1-6'),
  )
  .map((fields) => fields.join(' '));
