import { exportTable } from './export.js';
import { http } from './http.js';
import { ingest } from './ingest.js';
import { predict } from './predict.js';
import { report } from './report.js';
import { run } from './run.js';
import { script } from './script.js';
import { shell } from './shell.js';
import { sql } from './sql.js';
import { train } from './train.js';
import type { OperatorTraits } from './traits.js';
import { wait } from './wait.js';

export const operators = {
  ingest,
  sql,
  train,
  predict,
  script,
  report,
  export: exportTable,
  shell,
  http,
  wait,
  run,
};

export type OperatorName = keyof typeof operators;

export const operatorNames = Object.keys(operators) as OperatorName[];

export function traitsOf(operator: OperatorName): OperatorTraits {
  return operators[operator];
}
