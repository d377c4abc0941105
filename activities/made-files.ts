// Files that tasks make outside their tables, each at a path or at an object's URL.
import fs from 'node:fs';
import path from 'node:path';
import { localStore } from '../lake/local-store.js';
import { addressOf, isObjectUrl } from '../lake/s3/address.js';

/** Puts a finished draft in its place, whole or not at all. */
export async function placeOutput(place: string, draft: string): Promise<void> {
  if (!isObjectUrl(place)) return localStore(path.dirname(place)).adopt(path.basename(place), draft);
  const { upload } = await import('../lake/s3/upload.js');
  await upload(addressOf(place), draft);
}

export async function hasOutput(place: string): Promise<boolean> {
  if (!isObjectUrl(place)) return fs.existsSync(place);
  const { findObject } = await import('../lake/s3/list.js');
  return (await findObject(addressOf(place))) !== undefined;
}
