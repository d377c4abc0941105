import type { Address } from './address.js';
import { request, unlessAbsent } from './request.js';

/** One version of an object. */
export interface StoredObject extends Address {
  bytes: number;
  etag: string;
}

export interface Listing {
  objects: (StoredObject & { writtenAt: number })[];
  /** Only of a shallow listing. Each ends in a slash. */
  folders: string[];
}

/** The SDK's own timeouts end with an answer's headers. */
const PAGE_MS = 120_000;

/** All that begins with the address's key. A shallow listing stops at the next slash. */
export async function listObjects(start: Address, { shallow = false } = {}): Promise<Listing> {
  const listing: Listing = { objects: [], folders: [] };
  const query = { Bucket: start.bucket, Prefix: start.key, Delimiter: shallow ? '/' : undefined };
  let token: string | undefined;
  do {
    const page = await request('list', start, (s3) =>
      s3.listObjectsV2({ ...query, ContinuationToken: token }, { abortSignal: AbortSignal.timeout(PAGE_MS) }),
    );
    for (const { Key: key = '', Size: bytes = 0, ETag: etag = '', LastModified } of page.Contents ?? []) {
      // Consoles make empty objects that stand for folders.
      if (!key.endsWith('/'))
        listing.objects.push({ ...start, key, bytes, etag, writtenAt: Number(LastModified) });
    }
    listing.folders.push(...(page.CommonPrefixes ?? []).flatMap(({ Prefix }) => Prefix ?? []));
    token = page.NextContinuationToken;
  } while (token);
  return listing;
}

export async function findObject(
  address: Address,
): Promise<(StoredObject & { metadata: Record<string, string> }) | undefined> {
  const head = await unlessAbsent(request('read', address, (s3, place) => s3.headObject(place)));
  return (
    head && {
      ...address,
      bytes: head.ContentLength ?? 0,
      etag: head.ETag ?? '',
      metadata: head.Metadata ?? {},
    }
  );
}
