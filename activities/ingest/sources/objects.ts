// Keys, prefixes and globs in S3 and Google Cloud Storage. Every worker can reach them, so they are read in place.
import picomatch from 'picomatch';
import { type Address, addressOf, urlOf } from '../../../lake/s3/address.js';
import { findObject, listObjects, type StoredObject } from '../../../lake/s3/list.js';
import type { Task } from '../../operator.js';
import type { FoundFile } from './found-file.js';
import { asGlob, isClutter } from './local.js';

/** What Spark and Hadoop leave in a bucket beside their output. */
const MARKER = /(^|\/)_SUCCESS$|_\$folder\$$/;

export async function findInBucket(entry: string, { paths }: Task): Promise<FoundFile[]> {
  return (await objectsAt(entry)).map((object) => ({
    name: paths.conceal(urlOf(object)),
    bytes: object.bytes,
    stamp: object.etag,
  }));
}

/** As on a disk, a key or a folder that exists is taken literally, whatever its characters. Otherwise it is a pattern. */
export async function objectsAt(url: string): Promise<StoredObject[]> {
  const address = addressOf(url);
  // Asked for first, as it needs no right to list the bucket.
  const single = /(^|\/)$|\*/.test(address.key) ? undefined : await findObject(address);
  if (single) return [single];

  const inFolder = await matches({ ...address, key: address.key.replace(/[^/]$/, '$&/') }, '**');
  const wild = address.key.search(/[*?[{]/);
  if (inFolder.length > 0 || wild < 0) return inFolder;
  const cut = address.key.lastIndexOf('/', wild) + 1;
  const [folder, pattern] = [address.key.slice(0, cut), address.key.slice(cut)];
  return matches({ ...address, key: folder }, pattern, address.key.slice(0, wild));
}

/** Lists only the keys that begin with `start`. A pattern that matches a folder means all in it. */
async function matches(folder: Address, pattern: string, start = folder.key): Promise<StoredObject[]> {
  const glob = asGlob(pattern.replace(/\/$/, ''));
  const isMatch = picomatch([glob, `${glob}/**`]);
  const { objects } = await listObjects({ ...folder, key: start });
  return objects.filter(({ key }) => {
    const inside = key.slice(folder.key.length).replace(/(?<=^|\/)\/+/g, '');
    return isMatch(inside) && !isClutter(inside) && !MARKER.test(inside);
  });
}
