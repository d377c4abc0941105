// Files that tasks make outside their tables, each at a path or at an object's URL.
import fs from 'node:fs/promises';
import path from 'node:path';
import { localStore } from '../lake/local-store.js';
import { addressOf, isObjectUrl } from '../lake/s3/address.js';
import type { Task } from './operator.js';

/** Puts a finished draft in its place, whole or not at all. */
export async function placeOutput(place: string, draft: string): Promise<void> {
  if (!isObjectUrl(place)) return localStore(path.dirname(place)).adopt(path.basename(place), draft);
  const { upload } = await import('../lake/s3/upload.js');
  await upload(addressOf(place), draft);
}

/** Tells one writing of a file from another, as on two workers' disks. Undefined if there is no file. */
export async function versionAt(place: string): Promise<string | undefined> {
  if (!isObjectUrl(place)) {
    const stats = await fs.stat(place).catch(() => undefined);
    return stats && `${stats.size}/${stats.mtimeMs}`;
  }
  const { findObject } = await import('../lake/s3/list.js');
  return (await findObject(addressOf(place)))?.etag;
}

/** A piece's `outputs`, for files just made. */
export async function outputsAt({ paths }: Task, places: string[]): Promise<Record<string, string>> {
  const outputs: Record<string, string> = {};
  for (const place of places) outputs[paths.conceal(place)] = (await versionAt(place)) ?? '';
  return outputs;
}
