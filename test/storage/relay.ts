import { once } from 'node:events';
import http from 'node:http';
import type { AddressInfo } from 'node:net';
import { buffer } from 'node:stream/consumers';
import { afterAll } from 'vitest';
import { s3Env, startS3 } from '../support/s3.js';

export interface Asked {
  method: string;
  url: string;
  headers: http.IncomingHttpHeaders;
}

export interface Answer {
  status: number;
  headers?: http.IncomingHttpHeaders;
  body: Buffer | string;
  /** Drops the connection after so many bytes of the body, or with 0 before the headers. */
  cutAt?: number;
}

/** Stands in for the server. `pass` asks the real one. */
type Meddler = (asked: Asked, pass: () => Promise<Answer>) => Answer | Promise<Answer>;

export const fault = (status: number, code: string, message = ''): Answer => ({
  status,
  body: `<Error><Code>${code}</Code><Message>${message}</Message></Error>`,
});

/** moto behind a relay that notes each request, and can bring faults about. This process's own SDK is led to it. */
export async function relayedS3(...buckets: string[]) {
  const s3 = await startS3(...buckets);
  const requests: Asked[] = [];
  let meddler: Meddler | undefined;

  const server = http.createServer(async (request, response) => {
    const asked = { method: request.method!, url: request.url!, headers: { ...request.headers } };
    requests.push(asked);
    const body = await buffer(request);
    async function pass() {
      const { method, url, headers } = asked;
      delete headers.expect;
      const [answer] = await once(http.request(s3.endpoint + url, { method, headers }).end(body), 'response');
      return { status: answer.statusCode, headers: answer.headers, body: await buffer(answer) };
    }
    const answer = await (meddler ? meddler(asked, pass) : pass());
    if (answer.cutAt === 0) return response.destroy();
    response.writeHead(answer.status, answer.headers);
    if (answer.cutAt) response.write(answer.body.slice(0, answer.cutAt), () => response.destroy());
    else response.end(answer.body);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  afterAll(() => {
    server.close().closeAllConnections();
    s3.stop();
  });
  const env = s3Env(`http://127.0.0.1:${(server.address() as AddressInfo).port}`);
  Object.assign(process.env, env);

  /** Gives the result of `work` and the requests that it made. */
  async function during<Result>(work: () => Promise<Result>, meddle?: Meddler) {
    const start = requests.length;
    meddler = meddle;
    try {
      return { result: await work(), requests: requests.slice(start) };
    } finally {
      meddler = undefined;
    }
  }
  return { ...s3, env, during };
}

/** Meddles with the first request that fits, and passes the rest. */
export function first(fits: (asked: Asked) => boolean, meddle: Meddler): Meddler {
  let isDone = false;
  return (asked, pass) => {
    if (isDone || !fits(asked)) return pass();
    isDone = true;
    return meddle(asked, pass);
  };
}

export const downloads = (requests: Asked[], name: RegExp) =>
  requests.filter(({ method, url }) => method === 'GET' && name.test(url.split('?')[0]));
