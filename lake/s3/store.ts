import fs from 'node:fs/promises';
import path from 'node:path';
import pLimit from 'p-limit';
import { digest } from '../digest.js';
import { LakeError } from '../errors.js';
import type { Store } from '../store.js';
import { type Address, urlOf } from './address.js';
import type { Cache } from './cache.js';
import { download, readObject, unquoted } from './download.js';
import { findObject, type Listing, listObjects, type StoredObject } from './list.js';
import { hasStatus, request, StorageError, unlessAbsent } from './request.js';
import { createObject, upload, writeObject } from './upload.js';

/** Stays in the lake's root, so that one refused put shows that the store heeds conditions. */
const PROBE = '.cupel-probe';
/** Each holds a few ranges in memory. */
const downloading = pLimit(4);

/** A store with no cache lends no files. */
export function s3Store(root: Address, cache?: Cache): Store {
  const at = (key: string): Address => ({
    ...root,
    key: path.posix.join('/', root.key, key).replace(/^\/|\/$/g, ''),
  });
  const inside = (folder: string): Address => ({ ...root, key: at(folder).key.replace(/.$/s, '$&/') });
  /** What this store last saw of each key, which spares a request for every file that a listing showed. */
  const seen = new Map<string, StoredObject>();

  async function look(folder: string, shallow: boolean): Promise<Listing> {
    const listing = await listObjects(inside(folder), { shallow });
    for (const object of listing.objects) seen.set(object.key, object);
    return listing;
  }

  async function writing(key: string): Promise<Address> {
    await checkWritable();
    seen.delete(at(key).key);
    return at(key);
  }

  const checkWritable = (): Promise<void> => requireConditionalPuts(at(PROBE), root);

  return {
    locate: (key) => urlOf(at(key)),
    checkWritable,
    read: async (key) => (await readObject(at(key)))?.content,
    async readListed(key) {
      const listed = seen.get(at(key).key);
      const known = listed && recalled.get(versionOf(listed));
      if (known) return known;
      const found = await readObject(at(key));
      if (found) remember({ ...at(key), etag: found.etag }, found.content);
      return found?.content;
    },
    write: async (key, data) => void (await writeObject(await writing(key), data)),
    create: async (key, data) => (await createObject(await writing(key), data)) !== undefined,
    async adopt(key, file) {
      const { size: bytes } = await fs.stat(file);
      const object = { ...at(key), bytes, etag: await upload(await writing(key), file) };
      seen.set(object.key, object);
      await (cache ? cache.keep(versionOf(object), file) : fs.rm(file));
    },
    async localFile(key) {
      if (!cache) throw new Error('This store was opened with no scratch folder, so it cannot lend files.');
      const object = seen.get(at(key).key) ?? (await findObject(at(key)));
      if (!object) throw new StorageError(`${urlOf(at(key))} is missing.`, { fault: 'NoSuchKey' }, false);
      seen.set(object.key, object);
      return cache.lend(versionOf(object), object.bytes, (file) => downloading(() => download(object, file)));
    },
    release: async () => cache?.release(),
    async list(folder) {
      const { objects, folders } = await look(folder, true);
      const names = [...objects.map(({ key }) => key), ...folders].map((key) => path.posix.basename(key));
      return [...new Set(names)].filter((name) => !name.startsWith('.')).sort();
    },
    async walk(folder) {
      const start = inside(folder).key.length;
      return (await look(folder, false)).objects.map(({ key, bytes, writtenAt }) => ({
        key: `${folder}/${key.slice(start)}`,
        bytes,
        writtenAt,
      }));
    },
    async remove(key) {
      const target = at(key);
      const { objects } = await listObjects(target);
      const doomed = objects.filter((each) => `${each.key}/`.startsWith(`${target.key}/`));
      for (const each of doomed) seen.delete(each.key);
      // One by one, as stores disagree on the checksum that a request to remove several must carry.
      await Promise.all(
        doomed.map((each) => unlessAbsent(request('remove', each, (s3, place) => s3.deleteObject(place)))),
      );
    },
  };
}

const versionOf = (object: Address & { etag: string }): string =>
  digest(urlOf(object), unquoted(object.etag));

const MOST_RECALLED_BYTES = 32 << 20;
/** Outlives a store, as each step opens its own, and most read the same logs. */
const recalled = new Map<string, Buffer>();
let recalledBytes = 0;

function remember(object: Address & { etag: string }, content: Buffer): void {
  recalledBytes += content.length;
  if (recalledBytes > MOST_RECALLED_BYTES) {
    recalled.clear();
    recalledBytes = content.length;
  }
  recalled.set(versionOf(object), content);
}

const probes = new Map<string, Promise<void>>();

/** A store that ignored the condition would let two commits take the same version, and lose one. */
function requireConditionalPuts(probe: Address, root: Address): Promise<void> {
  async function check(): Promise<void> {
    const isRefused = async (): Promise<boolean> => (await createObject(probe, 'Cupel\n')) === undefined;
    try {
      if ((await isRefused()) || (await isRefused())) return;
    } catch (error) {
      if (!hasStatus(error, 501)) throw error;
    }
    throw new LakeError(
      `${urlOf(root)} cannot hold a lake: its server does not heed conditional puts (If-None-Match), so commits could overwrite each other.`,
    );
  }
  const checking = probes.get(urlOf(probe)) ?? check();
  probes.set(urlOf(probe), checking);
  checking.catch(() => probes.delete(urlOf(probe)));
  return checking;
}
