// Every request to an object store goes through here, to be queued, retried and, if it fails, explained.
import { setTimeout as sleep } from 'node:timers/promises';
import type { S3 } from '@aws-sdk/client-s3';
import pLimit from 'p-limit';
import { type Address, urlOf } from './address.js';
import { type Connection, connectionTo, disconnect } from './connection.js';

/** Its message never quotes the server's, which can repeat a key's id or a signature. */
export class StorageError extends Error {
  readonly permanent: boolean;
  /** The server's name for the fault, such as NoSuchKey. */
  readonly fault: string;
  readonly status?: number;

  constructor(message: string, { fault, status }: Failure, permanent: boolean) {
    super(message);
    this.permanent = permanent;
    this.fault = fault;
    this.status = status;
  }
}

interface Failure {
  fault: string;
  /** Absent if no whole answer came. */
  status?: number;
}

const DEFAULT_ATTEMPTS = 7;
const FIRST_PAUSE_MS = 250;
const LONGEST_PAUSE_MS = 20_000;
/** Two conditional puts met, or a request was spoilt on its way. The SDK mends a skewed clock by the next one. */
const PASSING =
  /^(ConditionalRequestConflict|OperationAborted|RequestTimeout|RequestTimeTooSkewed|BadDigest|IncompleteBody|InternalError|SlowDown)$/;
const BAD_KEYS = /^(InvalidAccessKeyId|SignatureDoesNotMatch|InvalidToken|ExpiredToken|InvalidSecurity)$/;

const inTurn = pLimit(16);

/** `send` may be called several times, and should read all of the answer. */
export async function request<Result>(
  verb: 'read' | 'write' | 'list' | 'remove',
  address: Address,
  send: (s3: S3, place: { Bucket: string; Key: string }) => Promise<Result>,
): Promise<Result> {
  const connection = await connectionTo(address.scheme);
  const attempts = Number(process.env.AWS_MAX_ATTEMPTS) || DEFAULT_ATTEMPTS;
  for (let attempt = 1; ; attempt++) {
    try {
      return await inTurn(() => send(connection.s3, { Bucket: address.bucket, Key: address.key }));
    } catch (error) {
      const failure = failureOf(error);
      const passes = mayPass(failure);
      if (!passes || attempt >= attempts) {
        const lacksKeys = connection.isAnonymous && isDenial(failure);
        if (lacksKeys) disconnect(address.scheme);
        const message = `Cannot ${verb} ${urlOf(address)}: ${explain(failure, address, connection)}`;
        throw new StorageError(message, failure, !passes && !lacksKeys);
      }
    }
    await sleep(Math.min(FIRST_PAUSE_MS * 2 ** (attempt - 1), LONGEST_PAUSE_MS) * (1 - Math.random() / 2));
  }
}

/** Undefined if there is no such key. A missing bucket is still an error. */
export async function unlessAbsent<Value>(asking: Promise<Value>): Promise<Value | undefined> {
  try {
    return await asking;
  } catch (error) {
    if (error instanceof StorageError && ['NoSuchKey', 'NotFound'].includes(error.fault)) return undefined;
    throw error;
  }
}

/** Whether the store was out of reach or unwell for all the tries of a request. */
export const isOutage = (error: unknown): boolean =>
  error instanceof StorageError &&
  !['NoSuchKey', 'Changed'].includes(error.fault) &&
  !error.permanent &&
  mayPass(error);

export const hasStatus = (error: unknown, status: number): boolean =>
  error instanceof StorageError && error.status === status;

function failureOf(error: unknown): Failure {
  const { name, code, $metadata } = error as NodeJS.ErrnoException & {
    $metadata?: { httpStatusCode?: number };
  };
  // An answer can begin well and then break off.
  const status = ($metadata?.httpStatusCode ?? 0) >= 300 ? $metadata?.httpStatusCode : undefined;
  return { fault: (status ? name : (code ?? name)).replace(/\W/g, '').slice(0, 60), status };
}

function mayPass({ fault, status }: Failure): boolean {
  if (status === undefined || PASSING.test(fault)) return true;
  return [408, 429].includes(status) || (status >= 500 && status !== 501);
}

const isDenial = ({ status }: Failure): boolean => status === 401 || status === 403;

function explain(
  failure: Failure,
  { bucket }: Address,
  { server, variables, isAnonymous }: Connection,
): string {
  const { fault, status } = failure;
  if (status === undefined)
    return `no whole answer came from ${server} (${fault}). Check the network and ${variables.endpoint}.`;
  if (fault === 'NoSuchBucket') return `${server} has no bucket ${bucket}.`;
  if (isDenial(failure) && isAnonymous) return `no credentials were found. Set ${variables.keys}.`;
  if (BAD_KEYS.test(fault)) return `${server} refused the credentials (${fault}). Check ${variables.keys}.`;
  if (isDenial(failure)) return `${server} denied access. Check ${variables.keys}, and what they may do.`;
  return `${server} answered ${status} (${fault}).`;
}
