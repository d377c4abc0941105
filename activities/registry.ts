import type { OperatorName } from '../schemas/operators/index.js';
import type { Operator } from './operator.js';

export type AnyOperator = Operator<unknown, unknown, unknown>;

/** Each is loaded on first use, so that a light task starts fast. */
export const registry: Record<OperatorName, () => Promise<AnyOperator>> = {
  ingest: async () => (await import('./ingest/index.js')).ingest,
  sql: async () => (await import('./sql.js')).sql,
  train: async () => (await import('./train/index.js')).train,
  predict: async () => (await import('./predict/index.js')).predict,
  script: async () => (await import('./script/index.js')).script,
  export: async () => (await import('./export.js')).exportTable,
  report: async () => (await import('./report/index.js')).report,
  shell: async () => (await import('./shell.js')).shell,
  http: async () => (await import('./http.js')).http,
  wait: async () => (await import('./wait.js')).wait,
  run: async () => (await import('./run.js')).run,
};
