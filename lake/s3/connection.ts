// The SDK's client for each scheme, from the environment. The SDK is loaded on first use.
import type { S3, S3ClientConfig } from '@aws-sdk/client-s3';
import { LakeError } from '../errors.js';
import type { Address } from './address.js';

export interface Connection {
  s3: S3;
  /** For messages. */
  server: string;
  /** The variables that messages tell people to check. */
  variables: { endpoint: string; keys: string };
  /** No credentials were found, so only what is public can be read. */
  isAnonymous: boolean;
}

const COMMON = {
  // The SDK would not repeat a request whose answer broke off, so `request` does all the retrying.
  maxAttempts: 1,
  followRegionRedirects: true,
  // Google's and other stores refuse the checksum headers that the SDK adds by default. Uploads carry Content-MD5.
  requestChecksumCalculation: 'WHEN_REQUIRED',
  responseChecksumValidation: 'WHEN_REQUIRED',
  requestHandler: { connectionTimeout: 20_000, socketTimeout: 60_000 },
} as const;

const UNSIGNED: S3ClientConfig = {
  credentials: { accessKeyId: '', secretAccessKey: '' },
  signer: { sign: (request) => Promise.resolve(request) },
};

const connections = new Map<Address['scheme'], Promise<Connection>>();

export function connectionTo(scheme: Address['scheme']): Promise<Connection> {
  const connection = connections.get(scheme) ?? (scheme === 'gs' ? connectToGoogle() : connectToS3());
  connections.set(scheme, connection);
  return connection;
}

/** Has the next request look for credentials again. */
export function disconnect(scheme: Address['scheme']): void {
  connections.delete(scheme);
}

async function connectToS3(): Promise<Connection> {
  const variable = process.env.AWS_ENDPOINT_URL_S3 ? 'AWS_ENDPOINT_URL_S3' : 'AWS_ENDPOINT_URL';
  const endpoint = endpointIn(variable);
  const { config: found } = await newClient({});
  // A wrong region costs only a redirect.
  const region = await found.region().catch(() => process.env.AWS_DEFAULT_REGION || 'us-east-1');
  const config = { region, endpoint: endpoint?.href, forcePathStyle: endpoint !== undefined };
  const signed = await newClient(config);
  const isAnonymous = !(await signed.config.credentials().catch(() => undefined));
  return {
    s3: isAnonymous ? await newClient({ ...config, ...UNSIGNED }) : signed,
    server: endpoint?.origin ?? 'Amazon S3',
    variables: { endpoint: variable, keys: 'AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY, or AWS_PROFILE' },
    isAnonymous,
  };
}

/** Nothing that is meant for AWS, such as its keys or its endpoint, is used here. */
async function connectToGoogle(): Promise<Connection> {
  const { CUPEL_GCS_ACCESS_KEY_ID: accessKeyId, CUPEL_GCS_SECRET_ACCESS_KEY: secretAccessKey } = process.env;
  const endpoint = endpointIn('CUPEL_GCS_ENDPOINT_URL') ?? new URL('https://storage.googleapis.com');
  const keys = accessKeyId && secretAccessKey ? { credentials: { accessKeyId, secretAccessKey } } : undefined;
  const place = {
    endpoint: endpoint.href,
    forcePathStyle: true,
    useFipsEndpoint: false,
    useDualstackEndpoint: false,
  };
  return {
    s3: await newClient({ region: 'auto', ...place, ...(keys ?? UNSIGNED) }),
    server: endpoint.origin,
    variables: {
      endpoint: 'CUPEL_GCS_ENDPOINT_URL',
      keys: 'CUPEL_GCS_ACCESS_KEY_ID and CUPEL_GCS_SECRET_ACCESS_KEY',
    },
    isAnonymous: !keys,
  };
}

function endpointIn(variable: string): URL | undefined {
  const text = process.env[variable];
  if (!text) return undefined;
  if (/^https?:\/\/[^@]*$/i.test(text) && URL.canParse(text)) return new URL(text);
  throw new LakeError(`${variable} must be a URL that begins with http:// or https://, with no password.`);
}

async function newClient(config: S3ClientConfig): Promise<S3> {
  // It would warn that later releases drop Node 20, which is no matter for users of this pinned one.
  process.env.AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED = 'true';
  const { S3 } = await import('@aws-sdk/client-s3');
  return new S3({ ...COMMON, ...config });
}
