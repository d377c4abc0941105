export interface Conditions {
  /** The folder of real input. */
  data: string;
  /** An empty folder, removed after the race. */
  scratch: string;
  /** An interpreter that has the peers of requirements.txt. */
  python: string;
  threads: number;
  /** Each runner's best time of this many counts. */
  repeats: number;
}

export interface Result {
  runner: string;
  seconds: number;
  /** The most memory that its processes held together, where that was measured. */
  peakBytes?: number;
  /** Shows that the runners did the same work, such as an RMSE. */
  outcome: string;
}

export interface Race {
  description: string;
  /** Cupel's result comes first. */
  run(conditions: Conditions): Promise<Result[]>;
}

/** Each runner's best result. They take turns, which spreads any noise on the machine over all. */
export async function bestOf(repeats: number, runners: (() => Promise<Result>)[]): Promise<Result[]> {
  const best: Result[] = [];
  for (let repeat = 0; repeat < repeats; repeat++) {
    for (const [index, runner] of runners.entries()) {
      const result = await runner();
      if (result.seconds < (best[index]?.seconds ?? Infinity)) best[index] = result;
    }
  }
  return best;
}
