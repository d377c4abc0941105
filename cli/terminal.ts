// Results go to stdout; all else that is meant for people goes to stderr.
import path from 'node:path';
import colors from 'picocolors';
import { describeDiagnostic, type Diagnostic } from '../compiler/diagnostics.js';
import { isUrl } from '../lake/scheme.js';

export const isTerminal =
  Boolean(process.stdout.isTTY && process.stderr.isTTY) && process.env.TERM !== 'dumb';

export const style = colors.createColors(isTerminal && !process.env.NO_COLOR);

export function print(text: string): void {
  process.stdout.write(`${text}\n`);
}

export function say(text: string): void {
  process.stderr.write(`${text}\n`);
}

/** Data must not be able to move the cursor or change the colours. */
export function printable(text: string): string {
  return text.replace(/[^\P{Cc}\n\t]/gu, '�');
}

/** A path as short as it can be said from the current folder. */
export function shortPath(file: string): string {
  if (isUrl(file)) return file;
  const relative = path.relative('.', file) || '.';
  return relative.length < file.length ? relative : file;
}

/** An argument as one would type it. */
export function shellWord(word: string): string {
  // cmd.exe knows no single quotes, and a backslash is a part of every path.
  if (process.platform === 'win32')
    return /^[\w./\\:=-]+$/.test(word) ? word : `"${word.replaceAll('"', '""')}"`;
  return /^[\w./:=@%+,-]+$/.test(word) ? word : `'${word.replaceAll("'", `'\\''`)}'`;
}

/** How to call Cupel from here: in a checkout it is not on the PATH. */
export function commandName(): string {
  // npm puts it on the PATH only for the length of one command.
  if (path.basename(process.argv[1] ?? '') === 'cupel' && !process.env.npm_command) return 'cupel';
  return `node ${shellWord(shortPath(path.resolve(import.meta.dirname, '../../bin/cupel.js')))}`;
}

const EXCERPT_WIDTH = 120;

/** Notes are left to `cupel check`. */
export function printDiagnostics(diagnostics: Diagnostic[]): void {
  for (const diagnostic of diagnostics.filter(({ severity }) => severity !== 'note')) {
    const { excerpt, column, severity } = diagnostic;
    say(printable(describeDiagnostic(diagnostic)));
    if (!excerpt.trim()) continue;
    const from = Math.max(0, column - EXCERPT_WIDTH + 20);
    const caret = (severity === 'error' ? style.red : style.yellow)('^');
    say(style.dim(`  ${printable(excerpt.slice(from, from + EXCERPT_WIDTH)).replaceAll('\t', ' ')}`));
    say(`  ${' '.repeat(column - 1 - from)}${caret}`);
  }
}

// Not the process's own start, which for `npm start` is before the build.
const started = performance.now();

export function secondsSinceStart(): number {
  return (performance.now() - started) / 1000;
}
