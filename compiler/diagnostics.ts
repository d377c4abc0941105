export interface Place {
  file: string;
  /** From 1. */
  line: number;
  column: number;
  /** The line itself. */
  excerpt: string;
}

export interface Diagnostic extends Place {
  /** A note says what could not be checked. */
  severity: 'error' | 'warning' | 'note';
  message: string;
  /** The param at fault, where the mistake is in a run's params. */
  param?: string;
}

/** Gives the place of any offset in a file's text. */
export function placesIn(file: string, text: string): (offset?: number) => Place {
  const lines = text.split('\n');
  const starts = [0];
  for (const line of lines) starts.push(starts.at(-1)! + line.length + 1);

  return (wanted = 0) => {
    const offset = Math.max(0, Math.min(wanted, text.length));
    let [index, beyond] = [0, lines.length];
    while (beyond - index > 1) {
      const middle = (index + beyond) >> 1;
      if (starts[middle]! <= offset) index = middle;
      else beyond = middle;
    }
    return {
      file,
      line: index + 1,
      column: offset - starts[index]! + 1,
      excerpt: lines[index]!.replace(/\r$/, ''),
    };
  };
}

export function errorAt(place: Place, message: string): Diagnostic {
  return { ...place, severity: 'error', message };
}

export function describeDiagnostic({ file, line, column, severity, message }: Diagnostic): string {
  return `${file}:${line}:${column}: ${severity === 'error' ? '' : `${severity}: `}${message}`;
}

/** A DAG file, or the params given for it, cannot be run. */
export class InvalidDag extends Error {
  readonly permanent = true;
  readonly diagnostics: Diagnostic[];

  constructor(diagnostics: Diagnostic[]) {
    // A mistake under a YAML anchor is met once for each alias.
    const distinct = [...new Map(diagnostics.map((each) => [describeDiagnostic(each), each])).values()];
    distinct.sort((a, b) => a.file.localeCompare(b.file) || a.line - b.line || a.column - b.column);
    super(distinct.map(describeDiagnostic).join('\n'));
    this.diagnostics = distinct;
  }
}

export function stopOnErrors(diagnostics: Diagnostic[]): void {
  if (diagnostics.some(({ severity }) => severity === 'error')) throw new InvalidDag(diagnostics);
}

/** What a run was asked to do makes no sense, apart from its params. */
export class InvalidInput extends Error {
  readonly field: string;

  constructor(field: string, message: string) {
    super(message);
    this.field = field;
  }
}
