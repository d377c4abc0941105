// The data of a new project that has none of its own.
const DAYS = 730;
const DAY_MS = 86_400_000;

/** Between -1 and 1, and the same every time. */
function noise(day: number, stream: number): number {
  return (Math.sin(day * 12.9898 + stream * 78.233) * 43_758.5453) % 1;
}

function row(day: number): string {
  const date = new Date(Date.UTC(2023, 0, 1) + day * DAY_MS);
  const temperature = 12 - 10 * Math.cos((2 * Math.PI * (day - 20)) / 365) + 5 * noise(day, 1);
  const weather = noise(day, 2) > 0.5 ? 'rain' : noise(day, 2) > -0.1 ? 'cloud' : 'sun';
  const wind = 15 + 12 * noise(day, 3);
  const demand =
    (420 - 0.5 * (temperature - 22) ** 2 - 2 * wind) * { rain: 0.55, cloud: 0.9, sun: 1 }[weather];
  const rentals = Math.max(
    0,
    Math.round(demand * (date.getUTCDay() % 6 === 0 ? 1.3 : 1) + 25 * noise(day, 4)),
  );
  // A few days have no count, which gives the quality rule something to reject.
  return [
    date.toISOString().slice(0, 10),
    weather,
    temperature.toFixed(1),
    wind.toFixed(0),
    day % 150 === 149 ? '' : rentals,
  ].join();
}

export const SAMPLE = {
  file: 'data/bikes.csv',
  target: 'rentals',
  description: "Predict a day's bike rentals from its weather. The data is made up.",
  text: (): string =>
    `date,weather,temperature,wind,rentals\n${Array.from({ length: DAYS }, (_, day) => `${row(day)}\n`).join('')}`,
};
