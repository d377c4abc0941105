import type { Draft } from '../../compiler/compile.js';
import type { Diagnostic } from '../../compiler/diagnostics.js';
import { checkColumns } from './columns.js';

/** All that can be known of a DAG beyond its form, with no data. The compiler takes it as its `inspect`. */
export async function inspect(draft: Draft): Promise<Diagnostic[]> {
  return (await checkColumns(draft)).findings;
}
