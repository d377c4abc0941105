import { InvalidCallError, UnknownRunError } from '../client/errors.js';
import { InvalidDag, InvalidInput } from '../compiler/diagnostics.js';
import { explainLackOfRoom } from '../worker/room.js';
import { UsageError } from '../worker/settings.js';
import { printDiagnostics, say, style } from './terminal.js';

export const EXIT = { success: 0, failed: 1, invalid: 2, interrupted: 130 } as const;
export type ExitCode = (typeof EXIT)[keyof typeof EXIT];

export function reportError(error: unknown): ExitCode {
  if (error instanceof InvalidDag) {
    printDiagnostics(error.diagnostics);
    return EXIT.invalid;
  }
  const { message, stack } = error instanceof Error ? error : new Error(String(error));
  say(`${style.red('error:')} ${process.env.CUPEL_DEBUG ? stack : (explainLackOfRoom(message) ?? message)}`);
  return [UsageError, InvalidInput, InvalidCallError, UnknownRunError].some((kind) => error instanceof kind)
    ? EXIT.invalid
    : EXIT.failed;
}
