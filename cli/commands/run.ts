import type { ExitCode } from '../exit.js';
import { type InputFlags, inputOf } from '../input-flags.js';
import { type EngineFlags, runHere } from '../run-here.js';

export function run(file: string, flags: InputFlags & EngineFlags): Promise<ExitCode> {
  return runHere(file, inputOf(flags), flags);
}
