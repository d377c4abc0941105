import { LakeError } from './errors.js';

/** Where the lake keeps its bytes. Keys are relative, with `/` between folders. Every write is atomic and durable. */
export interface Store {
  /** Where a key is, as one would tell a person or another tool. */
  locate(key: string): string;
  /** Fails if the store is out of reach, or unfit to hold a lake. Any write finds that out too. */
  checkWritable(): Promise<void>;
  read(key: string): Promise<Buffer | undefined>;
  /** Like `read`, but may give the content as of the last listing of its folder, where that spares a request. */
  readListed(key: string): Promise<Buffer | undefined>;
  write(key: string, data: Uint8Array | string): Promise<void>;
  /** Writes only if the key is free, and tells whether it was. */
  create(key: string, data: Uint8Array | string): Promise<boolean>;
  /** Moves a finished local file in. */
  adopt(key: string, file: string): Promise<void>;
  /** A local file with the key's content, for readers that need one. It lasts until `release`. */
  localFile(key: string): Promise<string>;
  release(): Promise<void>;
  /** The names directly inside a folder, sorted; none if it is absent. */
  list(folder: string): Promise<string[]>;
  /** Every file in and below a folder, with the drafts of unfinished writes. */
  walk(folder: string): Promise<StoredFile[]>;
  /** Removes a file, or a folder and all in it. */
  remove(key: string): Promise<void>;
}

export interface StoredFile {
  key: string;
  bytes: number;
  /** By the store's own clock, in milliseconds since the epoch. */
  writtenAt: number;
}

/** The version of Cupel's own records in the lake. A reader refuses any later one. */
export const RECORD_FORMAT = 1;

export function checkFormat(record: { format: number }, place: string): void {
  if (record.format > RECORD_FORMAT) {
    throw new LakeError(
      `${place} was written by a newer Cupel (format ${record.format}). Upgrade to read it.`,
    );
  }
}

export async function writeRecord(store: Store, key: string, value: unknown): Promise<void> {
  await store.write(key, JSON.stringify({ format: RECORD_FORMAT, value }));
}

/** Records only spare work, so a damaged one counts as absent. */
export async function readRecord<Value>(store: Store, key: string): Promise<Value | undefined> {
  const bytes = await store.read(key);
  if (!bytes) return undefined;
  let record: { format: number; value: Value } | null;
  try {
    record = JSON.parse(bytes.toString()) as typeof record;
  } catch {
    return undefined;
  }
  if (record) checkFormat(record, store.locate(key));
  return record?.value;
}
