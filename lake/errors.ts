/** A table cannot be read or written as asked, and trying again will not help. */
export class LakeError extends Error {
  readonly permanent = true;
}

const TRANSIENT = /^(IO|Out of Memory|INTERRUPT|FATAL|INTERNAL) Error/i;

/** DuckDB refused a statement. Only trouble with the machine is worth a retry. */
export class SqlError extends Error {
  readonly permanent: boolean;

  constructor(cause: unknown) {
    const message = (cause instanceof Error ? cause.message : String(cause))
      .replace(/^Failed to [a-z ]+: /, '')
      // The excerpt that follows shows the wrapper around the user's query, and its line numbers.
      .replace(/\n+LINE \d+:[^]*$/, '')
      .trim();
    super(message, { cause });
    this.permanent = !TRANSIENT.test(message);
  }
}

export function hasCode(error: unknown, ...codes: string[]): boolean {
  return codes.includes((error as NodeJS.ErrnoException | undefined)?.code ?? '');
}
