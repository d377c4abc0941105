import { once } from 'node:events';
import { createServer, type IncomingHttpHeaders } from 'node:http';
import type { AddressInfo } from 'node:net';
import { text } from 'node:stream/consumers';
import { onTestFinished } from 'vitest';

export interface Seen {
  method: string;
  url: string;
  headers: IncomingHttpHeaders;
  body: string;
}

/** A local server that keeps every request. */
export async function serve(answer: (request: Seen) => [number, string?, Record<string, string>?]) {
  const seen: Seen[] = [];
  const server = createServer(async (request, response) => {
    const own = {
      method: request.method!,
      url: request.url!,
      headers: request.headers,
      body: await text(request),
    };
    seen.push(own);
    const [status, body, headers] = answer(own);
    response.writeHead(status, headers).end(body);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void server.close());
  const host = `127.0.0.1:${(server.address() as AddressInfo).port}`;
  return {
    host,
    origin: `http://${host}`,
    seen,
    at: (start: string) => seen.filter(({ url }) => url.startsWith(start)),
  };
}
