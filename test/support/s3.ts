import { spawn } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { pythonOf } from '../../scripts/python.js';

export const SECRET_KEY = 'dummy-secret-that-must-not-show';

/** Variables that lead both s3:// and gs:// to a server on loopback, and keep the SDK from looking anywhere else. */
export function s3Env(endpoint: string) {
  return {
    AWS_ENDPOINT_URL: endpoint,
    AWS_ENDPOINT_URL_S3: '',
    AWS_REGION: 'us-east-1',
    AWS_ACCESS_KEY_ID: 'dummy-key-id-for-s3',
    AWS_SECRET_ACCESS_KEY: SECRET_KEY,
    AWS_SESSION_TOKEN: '',
    AWS_PROFILE: '',
    AWS_CONFIG_FILE: os.devNull,
    AWS_SHARED_CREDENTIALS_FILE: os.devNull,
    AWS_WEB_IDENTITY_TOKEN_FILE: '',
    AWS_CONTAINER_CREDENTIALS_RELATIVE_URI: '',
    AWS_CONTAINER_CREDENTIALS_FULL_URI: '',
    AWS_EC2_METADATA_DISABLED: 'true',
    CUPEL_GCS_ENDPOINT_URL: endpoint,
    CUPEL_GCS_ACCESS_KEY_ID: 'dummy-key-id-for-gs',
    CUPEL_GCS_SECRET_ACCESS_KEY: SECRET_KEY,
  };
}

/** Starts moto's S3 server with these buckets. It ends on `stop`, or with this process. */
export async function startS3(...buckets: string[]) {
  const child = spawn(pythonOf('test'), [path.join(import.meta.dirname, 's3-server.py')], {
    env: { ...process.env, AWS_EC2_METADATA_DISABLED: 'true' },
    stdio: ['pipe', 'pipe', 'inherit'],
  });
  const [port] = await Promise.race([once(child.stdout, 'data'), once(child, 'exit')]);
  if (!Buffer.isBuffer(port)) throw new Error('moto did not start.');
  const endpoint = `http://127.0.0.1:${Number(port)}`;

  /** `place` is `bucket/key`. moto checks no signature, but wants one for a private object. */
  async function call(method: string, place: string, body?: string | Uint8Array) {
    const url = `${endpoint}/${place.split('/').map(encodeURIComponent).join('/')}`;
    const authorization = 'AWS4-HMAC-SHA256 Credential=dummy/20000101/us-east-1/s3/aws4_request';
    const headers = { authorization, 'content-type': 'application/octet-stream' };
    const response = await fetch(url, { method, body, headers });
    if (!response.ok) throw new Error(`moto answered ${method} ${place} with ${response.status}.`);
    return Buffer.from(await response.arrayBuffer());
  }
  for (const bucket of buckets) await call('PUT', bucket);

  return {
    endpoint,
    env: s3Env(endpoint),
    stop: () => void child.kill('SIGKILL'),
    put: (place: string, content: string | Uint8Array) => call('PUT', place, content),
    get: (place: string) => call('GET', place),
    remove: (place: string) => call('DELETE', place),
    async putFolder(place: string, folder: string) {
      for (const name of fs.readdirSync(folder, { recursive: true, encoding: 'utf8' })) {
        const file = path.join(folder, name);
        if (fs.statSync(file).isFile()) await call('PUT', `${place}/${name}`, fs.readFileSync(file));
      }
    },
    /** What deltalake takes as `storage_options`. */
    storageOptions: {
      endpoint,
      region: 'us-east-1',
      access_key_id: 'dummy',
      secret_access_key: 'dummy',
      allow_http: 'true',
    },
  };
}
