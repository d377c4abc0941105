import type { Draft } from '../../compiler/compile.js';
import type { Diagnostic } from '../../compiler/diagnostics.js';
import { checkColumns } from './columns.js';
import { leaksOf } from './leaks.js';
import { traceDag } from './lineage.js';
import { withParams } from './with-params.js';

/** All that can be known of a DAG beyond its form, with no data. The compiler takes it as its `inspect`. */
export async function inspect(draft: Draft): Promise<Diagnostic[]> {
  const { tables, findings } = await checkColumns(draft);
  const tasks = withParams(draft);
  const trainers = tasks.filter(({ operator, hasErrors }) => operator === 'train' && !hasErrors);
  if (trainers.length === 0) return findings;
  const lineage = await traceDag(
    draft.plan.dag,
    tasks.filter(({ writes }) => writes.length > 0),
    tables,
  );
  return [...findings, ...trainers.flatMap((task) => leaksOf(task, lineage, draft.plan.dag))];
}
