/** The data, the settings or a saved file is at fault, so trying again cannot help. */
export class ModelError extends Error {
  override readonly name = 'ModelError';
  readonly permanent = true;
}
