// What stands before a guarded cluster: TLS, with or without client certificates, and an API key.
import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import http2 from 'node:http2';
import path from 'node:path';
import { afterAll } from 'vitest';
import { tempFolder } from '../support/files.js';

const closings: (() => void)[] = [];
afterAll(() => closings.forEach((close) => close()));

/** A new authority, and the files of a server and a client that it has signed. */
export function certificates() {
  const folder = tempFolder();
  function make(name: string, ...more: string[]) {
    const files = { cert: path.join(folder, `${name}.pem`), key: path.join(folder, `${name}.key`) };
    const request = `req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 2 -subj /CN=${name}`;
    execFileSync('openssl', [...request.split(' '), '-out', files.cert, '-keyout', files.key, ...more], {
      stdio: 'pipe',
    });
    return files;
  }
  const authority = make('authority');
  const signed = ['-CA', authority.cert, '-CAkey', authority.key, '-addext', 'basicConstraints=CA:FALSE'];
  return {
    authority: authority.cert,
    server: make('server', ...signed, '-addext', 'subjectAltName=DNS:temporal.test'),
    client: make('client', ...signed),
  };
}

/** Like Temporal Cloud, it keeps the operator service to itself. */
export async function startProxy(
  upstream: string,
  { authority, server: own }: ReturnType<typeof certificates>,
  { key, mutual = false }: { key?: string; mutual?: boolean },
) {
  const session = http2.connect(`http://${upstream}`).on('error', () => undefined);
  const [ca, cert, privateKey] = [authority, own.cert, own.key].map((file) => fs.readFileSync(file));
  const server = http2.createSecureServer({ ca, cert, key: privateKey, requestCert: mutual });
  const refused: string[] = [];

  server.on('stream', (stream, headers) => {
    stream.on('error', () => undefined);
    function refuse(status: number, message: string) {
      refused.push(headers[':path']);
      const reply = { 'content-type': 'application/grpc', 'grpc-status': status, 'grpc-message': message };
      stream.resume().respond(reply, { endStream: true });
    }
    // A careless server quotes what it was given.
    if (key && headers.authorization !== `Bearer ${key}`) return refuse(16, `Bad ${headers.authorization}`);
    if (headers[':path'].includes('OperatorService')) return refuse(7, 'Request unauthorized.');

    const call = session.request({ ...headers, ':scheme': 'http' }).on('error', () => stream.close());
    let trailers = {};
    stream.on('close', () => call.close(http2.constants.NGHTTP2_CANCEL)).pipe(call);
    stream.on('wantTrailers', () => stream.sendTrailers(trailers));
    call.on('trailers', (given) => (trailers = given));
    call.on('response', (reply) => {
      if (stream.closed) return;
      const endStream = 'grpc-status' in reply;
      stream.respond(reply, { endStream, waitForTrailers: !endStream });
      if (!endStream) call.pipe(stream);
    });
  });
  const sockets = new Set<{ destroy(): void }>();
  server.on('connection', (socket) => sockets.add(socket));
  function close() {
    server.close();
    for (const each of [session, ...sockets]) each.destroy();
  }
  closings.push(close);
  await once(server.listen(0, '127.0.0.1'), 'listening');
  return { address: `127.0.0.1:${server.address().port}`, refused, close };
}
