import { LakeError } from '../errors.js';

/** A key, or the start of keys, in S3 or in Google Cloud Storage. */
export interface Address {
  scheme: 's3' | 'gs';
  bucket: string;
  key: string;
}

export const isObjectUrl = (text: string): boolean => /^(s3|gs):\/\//i.test(text);

/** As for AWS's and Google's own tools, all that follows the bucket is the key, with nothing escaped. */
export function addressOf(url: string): Address {
  const [, scheme, bucket, key = ''] = /^(s3|gs):\/\/([a-z\d][\w.-]*)(?:\/([^]*))?$/i.exec(url) ?? [];
  // The message leaves the text out, as the usual fault is a password in it.
  if (!scheme || !bucket)
    throw new LakeError(
      "An object's URL must be s3://bucket/key or gs://bucket/key, with no port or password.",
    );
  return { scheme: scheme.toLowerCase() as Address['scheme'], bucket, key };
}

export const urlOf = ({ scheme, bucket, key }: Address): string => `${scheme}://${bucket}/${key}`;
