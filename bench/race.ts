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
  /** Shows that the runners did the same work, such as an RMSE. */
  outcome: string;
}

export interface Race {
  description: string;
  /** Cupel's result comes first. */
  run(conditions: Conditions): Promise<Result[]>;
}
