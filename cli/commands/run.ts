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
  const answer = flags.inProcess ? 'declined' : await offerToUp(file, input, flags.json);
  if (typeof answer === 'number') return answer;
  const { runHere } = await import('../run-here.js');
  return runHere(file, input, { ...flags, hasWarned: answer === 'given back' });
}
