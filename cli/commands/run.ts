import type { ExitCode } from '../exit.js';
import { type InputFlags, inputOf } from '../input-flags.js';
import type { EngineFlags } from '../run-here.js';

export async function run(
  file: string,
  flags: InputFlags & EngineFlags & { dryRun?: boolean },
): Promise<ExitCode> {
  const act = flags.dryRun
    ? (await import('../dry-run.js')).dryRun
    : (await import('../run-here.js')).runHere;
  return act(file, inputOf(flags), flags);
}
