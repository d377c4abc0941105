import { inspect } from '../activities/check/index.js';
import type { CompileOptions } from '../compiler/compile.js';
import type { Diagnostic } from '../compiler/diagnostics.js';
import { planRun } from '../compiler/plan-run.js';
import { readText } from '../compiler/read-text.js';
import { digest } from '../lake/digest.js';
import type { Plan } from '../schemas/plan.js';
import type { RunInput } from '../schemas/run-input.js';
import type { PlanFor } from '../schemas/temporal.js';
import { plansBeside } from '../worker/plans.js';

export interface PreparedRun {
  plan: Plan;
  warnings: Diagnostic[];
  input: RunInput;
  planFor: PlanFor;
}

/** Checks a file as it now is for a `cupel run`, or throws all that is wrong. */
export async function prepareRun(file: string, given: RunInput): Promise<PreparedRun> {
  const request = { input: given, time: given.continues?.time ?? new Date().toISOString() };
  const { plan, warnings } = await planRun(file, request, checkingOnce());
  // Typed, and with paths made absolute, so that the input means the same wherever it is used again.
  const params = Object.fromEntries(
    Object.keys(given.params ?? {}).map((name) => [name, plan.params[name]?.value]),
  );
  return {
    plan,
    warnings,
    input: { ...given, params, paramsFrom: undefined },
    planFor: plansBeside(plan.dag, plan.file),
  };
}

const lastChecks = new Map<string, { of: string; findings: Diagnostic[] }>();

/** The check sees only the texts and the Plan, so `up` need not repeat it for a file while those stay the same. */
function checkingOnce(): Pick<CompileOptions, 'read' | 'inspect'> {
  const texts: Record<string, string> = {};
  return {
    read: (file) => (texts[file] = readText(file)),
    async inspect(draft) {
      const of = digest(texts, draft.plan);
      const last = lastChecks.get(draft.plan.file);
      const findings = last?.of === of ? last.findings : await inspect(draft);
      lastChecks.set(draft.plan.file, { of, findings });
      return findings;
    },
  };
}
