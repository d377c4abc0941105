import { inspect } from '../activities/check/index.js';
import type { Forecast } from '../activities/engine/foresee.js';
import { planRun } from '../compiler/plan-run.js';
import type { RunInput } from '../schemas/run-input.js';
import { forecastRun } from '../worker/dry-run.js';
import { readSettings } from '../worker/settings.js';
import { EXIT, type ExitCode } from './exit.js';
import { print, printDiagnostics } from './terminal.js';
import { alignColumns } from './text-table.js';

const WORDS: Record<Forecast['would'], string> = {
  run: 'run',
  maybe: 'perhaps run',
  cached: 'be cached',
  skipped: 'be skipped',
  fail: 'fail',
};

export async function dryRun(file: string, input: RunInput, { json }: { json?: boolean }): Promise<ExitCode> {
  const request = { input, time: new Date().toISOString() };
  const { plan, warnings } = await planRun(file, request, { inspect });
  printDiagnostics(warnings);

  const tasks = await forecastRun(plan, readSettings());
  const rows = Object.entries(tasks).map(([id, { would, reason }]) => [id, WORDS[would], reason]);
  print(
    json
      ? JSON.stringify({ dag: plan.dag, dryRun: true, interval: plan.interval, tasks }, null, 2)
      : alignColumns(['Task', 'Would', 'Because'], rows),
  );
  return EXIT.success;
}
