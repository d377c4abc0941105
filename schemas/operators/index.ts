import { ingest } from './ingest.js';
import { sql } from './sql.js';
import { train } from './train.js';
import type { OperatorTraits } from './traits.js';

export const operators = { ingest, sql, train };

export type OperatorName = keyof typeof operators;

export const operatorNames = Object.keys(operators) as OperatorName[];

export function traitsOf(operator: OperatorName): OperatorTraits {
  return operators[operator];
}
