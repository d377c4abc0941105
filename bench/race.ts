import path from 'node:path';

export const root = path.resolve(import.meta.dirname, '../..');
/** Generated inputs, and each race's scratch folder. The system's temporary folder may be small, or in memory. */
export const cache = path.join(root, '.cache/bench');

export const SLOW_PEERS = ['spark', 'airflow', 'scikit-learn'] as const;

export interface Conditions {
  /** The folder of real input. */
  data: string;
  /** An empty folder, removed after the race. */
  scratch: string;
  threads: number;
  /** Each runner's best time of this many counts. */
  repeats: number;
  /** The share of its full size at which the race runs. */
  scale: number;
  without: (typeof SLOW_PEERS)[number][];
}

/** A bound on a ratio. The ratio stands in the page's summary, and the figures behind it in the race's part. */
export interface Target {
  goal: string;
  /** What follows the ratio, such as "as fast". */
  unit: string;
  isMet(ratio: number): boolean;
}

export const faster = (times: number, goal: string): Target => ({
  goal,
  unit: 'as fast',
  isMet: (ratio) => ratio >= times,
});

export const atMost = (times: number, goal: string, unit = 'as long'): Target => ({
  goal,
  unit,
  isMet: (ratio) => ratio <= times,
});

/** Its ratio is the figure over the limit. */
export const limit = (goal: string): Target => atMost(1, goal, 'the limit');

export interface Report {
  /** Blocks of Markdown. */
  figures: string[];
  /** By the keys of the race's targets. One that was not measured is left out. */
  ratios?: Record<string, number | undefined>;
  /** SVG, by its file's name in docs/images/. */
  images?: Record<string, string>;
}

export interface Race<Ready = unknown> {
  title: string;
  input: 'real' | 'generated' | 'real, and copies of it' | 'none';
  /** Markdown. */
  method: string;
  targets: Record<string, Target>;
  /** Installs the peers and generates the input. Both are kept for later runs. */
  prepare?(conditions: Conditions): Promise<Ready>;
  run(conditions: Conditions, ready: Ready): Promise<Report>;
}

export interface Timed {
  runner: string;
  seconds: number;
}

export function tell(news: string): void {
  console.error(`${new Date().toTimeString().slice(0, 8)} ${news}`);
}

export const scaled = (size: number, scale: number, least = 1): number =>
  Math.max(least, Math.round(size * scale));

export async function timed<Value>(
  work: () => Value | Promise<Value>,
): Promise<{ value: Value; seconds: number }> {
  const started = performance.now();
  return { value: await work(), seconds: (performance.now() - started) / 1000 };
}

/** Each runner's best result. They take turns, which spreads any noise on the machine over all. */
export async function bestOf<Result extends Timed>(
  repeats: number,
  runners: (() => Promise<Result>)[],
): Promise<Result[]> {
  const best: Result[] = [];
  for (let repeat = 0; repeat < repeats; repeat++) {
    for (const [index, runner] of runners.entries()) {
      const result = await runner();
      tell(`${result.runner}: ${result.seconds.toFixed(2)} s`);
      if (result.seconds < (best[index]?.seconds ?? Infinity)) best[index] = result;
    }
  }
  return best;
}

/** For a slow peer. Undefined where `runner` is, as when the peer is left out. */
export async function runOnce<Result extends Timed>(
  name: string,
  runner: (() => Promise<Result>) | undefined,
): Promise<Result | undefined> {
  if (!runner) return undefined;
  tell(`Running ${name}, which is slow`);
  return (await bestOf(1, [runner]))[0];
}
