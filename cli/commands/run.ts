import type { ExitCode } from '../exit.js';
import { offerToUp } from '../handover/offer.js';
import { type InputFlags, inputOf } from '../input-flags.js';
import type { EngineFlags } from '../run-here.js';

export async function run(
  file: string,
  flags: InputFlags & EngineFlags & { dryRun?: boolean },
): Promise<ExitCode> {
  const input = inputOf(flags);
  if (flags.dryRun) return (await import('../dry-run.js')).dryRun(file, input, flags);
  const code = flags.inProcess ? undefined : await offerToUp(file, input, flags.json);
  return code ?? (await import('../run-here.js')).runHere(file, input, flags);
}
