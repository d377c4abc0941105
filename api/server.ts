import { createRequire } from 'node:module';
import type { AddressInfo } from 'node:net';
import swagger from '@fastify/swagger';
import Fastify, { type FastifyError, type FastifyReply } from 'fastify';
import { checkExposure, checkOrigin, checkToken, parseBody } from './guards.js';
import { answerTo, MAX_BODY_BYTES, refusal } from './problems.js';
import { addRoutes, type Served } from './routes.js';

export interface ApiOptions extends Served {
  host: string;
  /** 0 for any free port. */
  port: number;
  token?: string;
}

export interface RunningApi {
  url: string;
  close(): Promise<void>;
}

const { version } = createRequire(import.meta.url)('../../package.json') as { version: string };

export async function startApi({ host, port, token, ...served }: ApiOptions): Promise<RunningApi> {
  checkExposure(host, token);
  const app = Fastify({
    bodyLimit: MAX_BODY_BYTES,
    forceCloseConnections: true,
    routerOptions: { maxParamLength: 1000 },
    frameworkErrors: (error, _request, reply) => answerError(error, reply),
    // By default a mistyped field would be dropped, and a value of the wrong type converted.
    ajv: { customOptions: { removeAdditional: false, coerceTypes: false } },
  });
  app.setSerializerCompiler(() => (value) => JSON.stringify(value));
  app.setErrorHandler<FastifyError>((error, _request, reply) => answerError(error, reply));
  app.setNotFoundHandler(({ method, url }) => {
    throw refusal(404, `There is no ${method} ${url}. /openapi.json lists the routes.`);
  });

  app.addHook('onRequest', ({ headers, routeOptions }, _reply, done) => {
    checkOrigin(headers, Boolean(token));
    if (token && routeOptions.url !== '/healthz') checkToken(headers, token);
    done();
  });
  app.removeAllContentTypeParsers();
  app.addContentTypeParser('*', { parseAs: 'string' }, (_request, text, done) => done(null, text));
  app.addHook('preValidation', (request, _reply, done) => {
    if (request.method === 'POST')
      request.body = parseBody(request.headers['content-type'], (request.body as string | undefined) ?? '');
    done();
  });

  await app.register(swagger, {
    openapi: {
      openapi: '3.1.0',
      info: { title: 'Cupel', version },
      components: { securitySchemes: { token: { type: 'http', scheme: 'bearer' } } },
      security: token ? [{ token: [] }] : [],
    },
  });
  addRoutes(app, served);
  app.get('/openapi.json', { schema: { hide: true } }, () => app.swagger());

  await app.listen({ host, port });
  const { port: bound } = app.server.address() as AddressInfo;
  return { url: `http://${host.includes(':') ? `[${host}]` : host}:${bound}`, close: () => app.close() };
}

function answerError(error: FastifyError, reply: FastifyReply): void {
  const { status, ...problem } = answerTo(error);
  if (status === 401) reply.header('WWW-Authenticate', 'Bearer');
  reply.code(status).send(problem);
}
