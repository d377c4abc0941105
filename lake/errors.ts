/** A table cannot be read or written as asked, and trying again will not help. */
export class LakeError extends Error {
  readonly permanent = true;
}

const TRANSIENT = /^(IO|Out of Memory|INTERRUPT|FATAL|INTERNAL) Error/i;

/** What DuckDB says of an error in a session with `errors_as_json`. */
export interface SqlDetails {
  exception_type: string;
  exception_message: string;
  error_subtype?: string;
  name?: string;
  candidates?: string;
  /** In bytes. */
  position?: string;
}

/** DuckDB refused a statement. Only trouble with the machine is worth a retry. */
export class SqlError extends Error {
  readonly permanent: boolean;
  readonly sql: string;
  readonly details?: SqlDetails;

  constructor(cause: unknown, sql: string) {
    const said = (cause instanceof Error ? cause.message : String(cause)).replace(/^Failed to [a-z ]+: /, '');
    const details = said.startsWith('{"') ? (JSON.parse(said) as SqlDetails) : undefined;
    // The excerpt that follows shows the wrapper around the user's query, and its line numbers.
    super((details?.exception_message ?? said).replace(/\n+LINE \d+:[^]*$/, '').trim(), { cause });
    this.permanent = !TRANSIENT.test(said);
    this.sql = sql;
    this.details = details;
  }
}

export function hasCode(error: unknown, ...codes: string[]): boolean {
  return codes.includes((error as NodeJS.ErrnoException | undefined)?.code ?? '');
}
