/** No Temporal server could be found or reached. */
export class UnreachableError extends Error {
  override readonly name = 'UnreachableError';
}

/** The server knows no run of that id. */
export class UnknownRunError extends Error {
  override readonly name = 'UnknownRunError';
}

/** The call can never succeed as it is. */
export class InvalidCallError extends Error {
  override readonly name = 'InvalidCallError';
  readonly field: string;

  constructor(field: string, message: string) {
    super(message);
    this.field = field;
  }
}

/** The call does not fit the run as it stands, or its idempotency key was used for another input. */
export class ConflictError extends Error {
  override readonly name = 'ConflictError';
}
