import fs from 'node:fs/promises';
import { fileURLToPath } from 'node:url';
import { findRecord, readModel } from '../activities/train/published.js';
import { localStore } from '../lake/local-store.js';
import { addressOf, isObjectUrl } from '../lake/s3/address.js';
import { ModelError } from '../ml/errors.js';
import { modelFromBytes, type Model as Saved } from '../ml/model.js';
import { labelsOf } from '../ml/outputs.js';
import type { ModelChoice } from '../ml/record.js';
import { predictObjects } from './predict-objects.js';
import type { Label, Model } from './types.js';

/**
 * Loads a model from its file, its bytes, or the folder of a train task's table, which alone takes a `choice`.
 * A file or a folder may be an s3:// or gs:// URL.
 */
export async function loadModel<Value extends Label = Label>(
  source: string | URL | Uint8Array,
  choice: ModelChoice = {},
): Promise<Model<Value>> {
  const saved = await read(source instanceof URL ? placeOf(source) : source, choice);
  const { kind, params, target, features, record } = saved;
  const predict = (rows: object): unknown =>
    Array.isArray(rows) ? predictObjects(saved, rows) : predictObjects(saved, [rows])[0];
  return {
    ...structuredClone({ kind, params, target, features, classes: labelsOf(saved), record }),
    predict: predict as Model<Value>['predict'],
  };
}

const placeOf = (url: URL): string =>
  isObjectUrl(url.href) ? decodeURIComponent(url.href) : fileURLToPath(url);

async function isFolder(place: string): Promise<boolean> {
  return isObjectUrl(place) ? !place.endsWith('.model') : (await fs.stat(place)).isDirectory();
}

async function bytesAt(place: string): Promise<Buffer> {
  if (!isObjectUrl(place)) return fs.readFile(place);
  const { readObject } = await import('../lake/s3/download.js');
  const found = await readObject(addressOf(place));
  if (!found) throw new ModelError('There is no such file');
  return found.content;
}

async function read(source: string | Uint8Array, choice: ModelChoice): Promise<Saved> {
  if (typeof source === 'string' && (await isFolder(source))) {
    // The folder may have been copied out of its lake, so it is a store whose one table has no name.
    const store = isObjectUrl(source)
      ? (await import('../lake/s3/store.js')).s3Store(addressOf(source))
      : localStore(source);
    return readModel(store, '', await findRecord(store, '', choice, source));
  }
  if (choice.kind !== undefined || choice.version !== undefined)
    throw new ModelError("A file holds one model. To choose a kind or a version, give the table's folder.");
  if (typeof source !== 'string') return modelFromBytes(source);
  try {
    return modelFromBytes(await bytesAt(source));
  } catch (error) {
    throw error instanceof ModelError ? new ModelError(`${source}: ${error.message}`) : error;
  }
}
