import { sha256 } from '../container.js';
import { packedBytes, type PackedRows } from './packed-rows.js';

/** Raise it with any change to the trees that given rows yield, so that older checkpoints go unused. */
const ALGORITHM_VERSION = 4;

/** Names what is grown from these rows with these settings. */
export function checkpointKey({ buffer, offset, rows, features }: PackedRows, settings: object): string {
  const recipe = JSON.stringify([ALGORITHM_VERSION, features, settings]);
  return sha256(recipe, new Uint8Array(buffer, offset, packedBytes(rows, features))).toString('hex', 0, 16);
}
