import http from 'node:http';
import { Ajv } from 'ajv';
import { connect } from 'cupel';
import { beforeAll, describe, expect, test } from 'vitest';
import { project, until } from '../support/project.js';
import { fragile, servedDags } from '../support/served-dags.js';
import { startUp } from '../support/up.js';

const JSON_TYPE = { 'content-type': 'application/json' };

/** Not `fetch`, which would not let a test set Host. */
function caller(api: string) {
  return async (
    line: string,
    body?: unknown,
    headers: Record<string, string> = body === undefined ? {} : JSON_TYPE,
  ) => {
    const [method, route] = line.split(' ');
    const response = await new Promise<http.IncomingMessage>((resolve, reject) =>
      http
        .request(api + route, { method, headers, agent: false }, resolve)
        .on('error', reject)
        .end(typeof body === 'string' ? body : JSON.stringify(body)),
    );
    return {
      status: response.statusCode,
      body: JSON.parse(Buffer.concat(await response.toArray()).toString()),
    };
  };
}

describe('with no token', () => {
  const here = project({
    ...servedDags,
    'ends.yaml': fragile('ends', 'x'),
    'broken.yaml': 'dag: broken\ngold: 5',
  });
  let api: string;
  let call: ReturnType<typeof caller>;
  beforeAll(async () => {
    ({ api } = await startUp(here));
    call = caller(api);
  });
  const ended = (runId: string) =>
    until(async () => {
      const { body } = await call(`GET /runs/${runId}`);
      return body.state !== 'running' && body;
    });

  test('bad requests are refused, and none starts a run', async () => {
    const trigger = 'POST /dags/greet/runs';
    const form = { 'content-type': 'application/x-www-form-urlencoded' };
    const rebound = `pages.test:${new URL(api).port}`;
    const cases: [number, string | undefined, ...Parameters<typeof call>][] = [
      [404, undefined, 'POST /dags/gret/runs'],
      [404, undefined, 'POST /dags/..%2Fgreet/runs'],
      [404, undefined, 'GET /runs/nothing'],
      [404, undefined, 'POST /runs/nothing/cancel'],
      [404, undefined, 'POST /runs/nothing/retry'],
      [404, undefined, 'GET /dags/greet/runs'],
      [400, undefined, 'GET /runs/%E0'],
      [400, 'params.times', trigger, { params: { times: 1.5 } }],
      [400, 'params.nmae', trigger, { params: { nmae: 'x' } }],
      [400, 'params', trigger, { params: [] }],
      [400, 'parms', trigger, { parms: {} }],
      [400, 'continues', trigger, { continues: { key: 'a', time: '2024-01-01T00:00:00Z' } }],
      [400, 'force', trigger, { force: 'true' }],
      [400, 'select', trigger, { select: ['gold.helo'] }],
      [400, 'interval.end', trigger, { interval: { start: '2024-01-01' } }],
      [400, 'interval.start', trigger, { interval: { start: '2024-02-30', end: '2024-03-05' } }],
      [400, 'idempotency-key', trigger, {}, { ...JSON_TYPE, 'idempotency-key': '' }],
      [400, 'body', trigger, '{"params":'],
      [400, 'body', trigger, '[]'],
      [400, 'body', trigger, 'null'],
      [413, undefined, trigger, { params: { name: 'x'.repeat(300_000) } }],
      [422, undefined, 'POST /dags/broken/runs'],
      [415, undefined, trigger, '{}', { 'content-type': 'text/plain' }],
      [415, undefined, trigger, '', { 'content-type': 'text/plain' }],
      [415, undefined, trigger, 'a=1', form],
      [415, undefined, trigger, '', form],
      [415, undefined, trigger, '--x--', { 'content-type': 'multipart/form-data; boundary=x' }],
      [403, undefined, trigger, '{}', { ...form, origin: 'https://pages.test' }],
      [403, undefined, trigger, undefined, { origin: 'null' }],
      [403, undefined, trigger, {}, { ...JSON_TYPE, origin: 'http://127.0.0.1:1' }],
      [403, undefined, trigger, {}, { ...JSON_TYPE, host: rebound, origin: `http://${rebound}` }],
      [403, undefined, 'GET /dags', undefined, { host: '127.0.0.1.pages.test' }],
    ];
    for (const [status, field, ...request] of cases) {
      const answer = await call(...request);
      expect
        .soft(answer, JSON.stringify(request).slice(0, 150))
        .toEqual({ status, body: { error: expect.any(String), field } });
    }

    // Once a later run is listed, any earlier one would be.
    const { runId } = (await call(trigger)).body;
    await ended(runId);
    const cupel = await connect({ home: here.home });
    await expect.poll(() => cupel.list(), { timeout: 30_000 }).toMatchObject([{ runId, state: 'success' }]);
    await cupel.close();
  });

  test('a key makes one run', async () => {
    const trigger = (body: object) =>
      call('POST /dags/greet/runs', body, { ...JSON_TYPE, 'idempotency-key': 'k' });
    const answers = await Promise.all(Array.from({ length: 20 }, () => trigger({})));
    expect(answers).toEqual(Array(20).fill({ status: 200, body: { runId: answers[0].body.runId } }));
    expect(await trigger({ params: {} })).toEqual(answers[0]);
    expect((await trigger({ params: { times: 2 } })).status).toBe(409);
  });

  test('runs are approved, skipped, cancelled and retried', async () => {
    async function gate() {
      const { runId } = (await call('POST /dags/gate/runs', '')).body;
      await until(async () => (await call(`GET /runs/${runId}`)).body.tasks['tasks.ask']?.awaits);
      return runId;
    }
    const [approved, skipped, cancelled] = await Promise.all([gate(), gate(), gate()]);
    expect((await call(`POST /runs/${approved}/retry`)).status).toBe(409);
    expect((await call(`POST /runs/${approved}/approve`, { task: 'x' })).body.field).toBe('task');
    await call(`POST /runs/${approved}/approve`, { task: 'tasks.ask' });
    await call(`POST /runs/${skipped}/skip`);
    expect((await call(`POST /runs/${cancelled}/cancel`)).body.state).toBe('cancelled');
    expect((await ended(approved)).tasks['tasks.ask'].state).toBe('success');
    expect((await ended(skipped)).tasks['tasks.ask'].state).toBe('skipped');

    const failed = await ended((await call('POST /dags/ends/runs')).body.runId);
    here.write({ 'ends.yaml': fragile('ends', '1') });
    const retried = await ended((await call(`POST /runs/${failed.runId}/retry`)).body.runId);
    expect(retried).toMatchObject({ state: 'success', tasks: { 'bronze.drawn': { state: 'cached' } } });
  });

  test('the OpenAPI document has every route, and answers fit it', async () => {
    const { paths } = (await call('GET /openapi.json')).body;
    expect(Object.keys(paths).sort()).toEqual([
      '/dags',
      '/dags/{dag}/runs',
      '/healthz',
      '/runs/{runId}',
      ...['approve', 'cancel', 'retry', 'skip'].map((action) => `/runs/{runId}/${action}`),
    ]);
    const ajv = new Ajv({ strict: false });
    const misfits = (route: string, value: unknown) =>
      ajv.validate(paths[route].get.responses[200].content['application/json'].schema, value)
        ? null
        : ajv.errors;
    const dags = (await call('GET /dags')).body;
    expect(dags).toContainEqual(expect.objectContaining({ dag: 'greet', tasks: ['gold.hello'] }));
    expect(misfits('/dags', dags)).toBeNull();
    const run = await ended((await call('POST /dags/greet/runs')).body.runId);
    expect(misfits('/runs/{runId}', run)).toBeNull();
    expect(misfits('/runs/{runId}', { ...run, state: 'done' })).not.toBeNull();
  });
});

test('with a token, all but the health check asks for it', async () => {
  const call = caller((await startUp(project(servedDags, { CUPEL_API_TOKEN: 'sesame' }))).api);
  for (const authorization of ['', 'Bearer', 'Bearer sesam', 'Bearer sesame2', 'Basic sesame', 'sesame'])
    expect((await call('POST /dags/greet/runs', undefined, { authorization })).status).toBe(401);
  for (const route of ['/dags', '/openapi.json', '/runs/x', '/nothing'])
    expect((await call(`GET ${route}`)).status).toBe(401);
  expect(await call('GET /healthz')).toEqual({ status: 200, body: { ok: true } });
  const behindProxy = { authorization: 'Bearer sesame', host: 'cupel.test' };
  expect((await call('POST /dags/gate/runs', undefined, behindProxy)).status).toBe(200);
});

test('with no token it listens on loopback only', async () => {
  const { checkExposure } = await import('#dist/api/guards.js');
  for (const host of ['0.0.0.0', '::', '', 'localhost.pages.test']) {
    expect(() => checkExposure(host, '')).toThrow('CUPEL_API_TOKEN');
    expect(() => checkExposure(host, 'sesame')).not.toThrow();
  }
});
