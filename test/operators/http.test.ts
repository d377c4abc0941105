import fc from 'fast-check';
import { expect, test } from 'vitest';
import { escapeInUrl } from '#dist/activities/url.js';
import { project } from '../support/project.js';
import { serve } from './server.js';

test('requests, failures and redirects', async () => {
  const other = await serve(() => [200]);
  const api = await serve(({ url }) => {
    const [, route, status] = url.split('/');
    if (route === 'status') return [Number(status), `no\n${'x'.repeat(5000)}`];
    if (route === 'near') return [308, '', { location: '/moved' }];
    if (route === 'far') return [307, '', { location: `${other.origin}/landed` }];
    return [200];
  });
  const text = `a/b?c=d&e#f "é€" $(x) \${{ env.HOME }}`;
  const user = project({
    'dag.yaml': `
dag: calls
params:
  base: { type: string, default: "${api.origin}" }
  host: { type: string, default: "${api.host}" }
  text: { type: string }
  lines: { type: string, default: "a\\r\\nX-More: b" }
  up: { type: string, default: .. }
defaults: { retries: 1, retry_delay: 1ms }
tasks:
  text:
    http:
      post: \${{ params.base }}/text/\${{ params.text }}?q=\${{ params.text }}
      headers: { X-Text: "\${{ params.text }}" }
      json: { text: "\${{ params.text }}" }
  host: { http: { delete: "http://me:pw@\${{ params.host }}/host" } }
  lines: { http: { get: "${api.origin}/never", headers: { X-Text: "\${{ params.lines }}" } } }
  up: { http: { get: "${api.origin}/never/\${{ params.up }}/x" } }
  missing: { http: { get: "${api.origin}/status/404" } }
  busy: { http: { get: "${api.origin}/status/429" } }
  broken: { http: { get: "${api.origin}/status/503" } }
  near: { http: { put: "${api.origin}/near", headers: { X-Key: k }, json: [1] } }
  far: { http: { get: "${api.origin}/far", headers: { X-Key: k, Authorization: k } } }
  far_body: { http: { post: "${api.origin}/far", json: k } }
`,
  });
  const { tasks } = await user.run('--param', `text=${text}`);

  const [sent] = api.at('/text/');
  expect(sent.url).toBe(`/text/${encodeURIComponent(text)}?q=${encodeURIComponent(text)}`);
  expect(Buffer.from(String(sent.headers['x-text']), 'latin1').toString()).toBe(text);
  expect(JSON.parse(sent.body)).toEqual({ text });
  expect(api.at('/host')).toMatchObject([
    { method: 'DELETE', headers: { authorization: `Basic ${btoa('me:pw')}` } },
  ]);
  expect(tasks['tasks.lines'].error).toMatch(/X-Text holds a line break/);
  expect(tasks['tasks.up'].error).toMatch(/cannot be a part/);
  expect([...api.at('/never'), ...api.at('/x')]).toEqual([]);

  expect(tasks['tasks.missing'].error).toMatch(/^GET to [\d.:]+ answered 404 Not Found: no x{297}…$/);
  expect([404, 429, 503].map((status) => api.at(`/status/${status}`).length)).toEqual([1, 2, 2]);

  expect(api.at('/moved')).toMatchObject([{ method: 'PUT', body: '[1]', headers: { 'x-key': 'k' } }]);
  expect(other.seen.map(({ method, headers }) => [method, headers['x-key'], headers.authorization])).toEqual([
    ['GET', undefined, undefined],
  ]);
  expect(tasks['tasks.far_body'].error).toMatch(/redirects the POST/);
});

test('any value comes back from a path and a query as it went in', () => {
  const value = fc
    .oneof(fc.string(), fc.string({ unit: 'grapheme' }))
    .filter((text) => !/^\.\.?$/.test(text));
  const property = fc.property(value, (text) => {
    const start = `http://host/a/${escapeInUrl(text, 'http://host/a/')}/b?q=`;
    const url = new URL(start + escapeInUrl(text, start));
    expect(url.pathname.split('/').map(decodeURIComponent)).toEqual(['', 'a', text, 'b']);
    expect([...url.searchParams]).toEqual([['q', text]]);
  });
  fc.assert(property);
});
