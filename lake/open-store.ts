import { localStore } from './local-store.js';
import { addressOf, isObjectUrl } from './s3/address.js';
import { type CacheSettings, openCache } from './s3/cache.js';
import { s3Store } from './s3/store.js';
import type { Store } from './store.js';

/** Where a lake is. Plain data, so it can be sent to other processes. */
export interface Lake {
  /** A folder, or `s3://bucket/prefix`. */
  root: string;
  /** Where this machine keeps copies of the files of a lake in a bucket. */
  cache?: CacheSettings;
}

/** Whoever asks for `localFile` gives a `scratch` folder to hold such files, and calls `release` when done with them. */
export function openStore({ root, cache }: Lake, scratch?: string): Store {
  if (!isObjectUrl(root)) return localStore(root);
  return s3Store(addressOf(root), cache && scratch !== undefined ? openCache(cache, scratch) : undefined);
}
