import { digest } from '../lake/digest.js';
import type { RunSpec } from '../schemas/operators/run.js';
import { NO_TABLES, type Operator } from './operator.js';

export const run: Operator<RunSpec> = {
  errand: ({ id, spec, folder, partId }) => ({
    kind: 'run',
    dag: spec.dag,
    params: spec.params ?? {},
    folder,
    name: digest(id, partId).slice(0, 12),
  }),
  work: () => Promise.resolve(NO_TABLES),
};
