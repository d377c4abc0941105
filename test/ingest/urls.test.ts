import { once } from 'node:events';
import fs from 'node:fs';
import http from 'node:http';
import { zipSync } from 'fflate';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { vacuumDag } from '#dist/activities/upkeep/vacuum.js';
import { engine } from '../support/engine.js';
import { tempFolder } from '../support/files.js';
import { ingestTask } from './ingest-task.js';

async function serve(answer) {
  const requests = [];
  const server = http.createServer((request, response) => answer(request, response, requests.push(request)));
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void server.close().closeAllConnections());
  return { url: `http://127.0.0.1:${server.address().port}`, requests };
}

/** Answers as a file server does, but hangs up after `most` bytes. */
function sendFile({ headers }, response, body: Buffer, etag: string, most = Infinity) {
  const start = headers['if-range'] === etag ? parseInt(headers.range.slice('bytes='.length)) : 0;
  const rest = body.subarray(start);
  const range = start > 0 && { 'content-range': `bytes ${start}-${body.length - 1}/${body.length}` };
  response.writeHead(range ? 206 : 200, { etag, 'content-length': rest.length, ...range });
  if (rest.length <= most) response.end(rest);
  else response.write(rest.subarray(0, most), () => response.socket.end());
}

const numbers = (count, digit = '') =>
  Buffer.from(`n\n${Array.from({ length: count }, (_, n) => `${digit}${n}\n`).join('')}`);
const sum = async (task) => (await task.read('sum(n::int)::int as sum'))[0].sum;

describe('a URL', () => {
  it.each([
    ['etag', 'if-none-match', (n) => `"${n}"`, 2],
    ['last-modified', 'if-modified-since', (n) => new Date(n * 1e9).toUTCString(), 2],
    ['x-neither', 'x-never', String, 3],
  ])('with %s is read again only when changed', async (header, condition, mark, expectedBodies) => {
    let [version, bodies] = [1, 0];
    const { url } = await serve(({ headers }, response) => {
      if (headers[condition] === mark(version)) return response.writeHead(304).end();
      bodies++;
      response.writeHead(200, { [header]: mark(version) }).end(`n\n${version}\n`);
    });
    const task = ingestTask(tempFolder(), { from: `${url}/a.csv` });
    await task.run();
    expect((await task.run()).state).toBe('cached');
    version++;
    await task.run();
    expect(await task.rows()).toEqual([`${url}/a.csv 2`]);
    expect(bodies).toBe(expectedBodies);
  });

  it('is retried, and resumed after a cut', async () => {
    const { url, requests } = await serve((request, response, count) =>
      count === 1 ? response.writeHead(503).end() : sendFile(request, response, numbers(1000), '"a"', 1500),
    );
    const task = ingestTask(tempFolder(), { from: url });
    await task.run();
    expect(await sum(task)).toBe(499_500);
    expect(requests.at(-1).headers.range).toMatch(/^bytes=[1-9]\d{3}-$/);
  });

  it.each([true, false])('is never spliced from two versions (If-Range heeded: %s)', async (isHeeded) => {
    const { url } = await serve((request, response, count) => {
      if (count === 1) return sendFile(request, response, numbers(10), '"a"', 9);
      if (!isHeeded && request.headers.range) request.headers['if-range'] = '"b"';
      sendFile(request, response, numbers(10, '1'), '"b"');
    });
    const task = ingestTask(tempFolder(), { from: url });
    await task.run();
    expect(await sum(task)).toBe(145);
  });

  it('is resumed by a later run', async () => {
    const body = Buffer.from(zipSync({ padding: Buffer.alloc(18 << 20), 'a.csv': numbers(5) }, { level: 0 }));
    const { url, requests } = await serve((request, response) => sendFile(request, response, body, '"a"'));
    const task = ingestTask(tempFolder(), { from: url, members: '*.csv' });
    const progress = ({ done }) => expect(done, 'the worker stopped').toBeLessThan(17 << 20);
    await expect(task.run({ progress })).rejects.toThrow('the worker stopped');
    await task.run();
    expect(requests[1].headers.range).toMatch(/^bytes=16\d{6}-$/);
    expect(await sum(task)).toBe(10);
    expect(task.storedFiles().filter((file) => file.includes('partial'))).toEqual([]);
  });

  it('stays in the table with keep_removed, once from has moved on', async () => {
    const { url, requests } = await serve((_, response, count) => response.end(`n\n${count}\n`));
    const task = ingestTask(tempFolder(), { keep_removed: true });
    for (const day of ['mon', 'tue', 'tue']) await task.run({ from: `${url}/${day}` });
    expect(await task.rows()).toEqual([`${url}/mon 1`, `${url}/tue 3`]);
    expect(requests).toHaveLength(3);
  });

  it.each([
    ['a header', '/a', false],
    ['a header, as an archive', '/a', true],
    ['a key', '/a?key=${{ item }}', false],
    ['a short name beside a signature', '/a?signature&st=${{ item }}', false],
    ['a token', '/a?token=${{ item }}', false],
  ])('gives each item its own answer, if they differ by %s', async (_, place, isZipped) => {
    const { url } = await serve((request, response) => {
      const csv = `n\n${request.url.split('=')[1] ?? request.headers['x-region']}\n`;
      if (request.headers['if-none-match']) return response.writeHead(304).end();
      response.writeHead(200, { etag: '"1"' }).end(isZipped ? zipSync({ 'a.csv': Buffer.from(csv) }) : csv);
    });
    const headers = place.includes('?') ? {} : { 'X-Region': '${{ item }}' };
    const t = { for_each: ['north', 'south'], ingest: { from: url + place, request_headers: headers } };
    const e = engine({ 'dag.yaml': JSON.stringify({ dag: 'd', bronze: { t } }) });
    await e.run();
    expect((await e.run()).tasks['bronze.t'].state).toBe('cached');
    expect(await e.rows('d.bronze.t', 'n')).toEqual([['north'], ['south']]);
  });

  it('leaves nothing of a failed run for good, and a vacuum keeps the download in use', async () => {
    const { url, requests } = await serve((request, response) => {
      if (request.headers['if-none-match']) return response.writeHead(304).end();
      response.writeHead(200, { etag: '"1"' }).end(request.url.endsWith('bad') ? '<html>' : 'n\n1\n');
    });
    const dag = (token: string) => ({
      'dag.yaml': `dag: d\nbronze: { t: { ingest: { from: "${url}/a?token=${token}" } } }`,
    });
    const e = engine(dag('bad'));
    expect((await e.run()).state).toBe('failed');
    e.write(dag('good'));
    await e.run();
    const { removed } = await vacuumDag(e.store, 'd', { keepMs: 0, keepVersions: 1 });
    expect(removed.map(({ key }) => key.split('/').at(-1))).toEqual(expect.arrayContaining(['download']));
    expect((await e.run()).tasks['bronze.t'].state).toBe('cached');
    expect(requests.at(-1).headers['if-none-match']).toBe('"1"');
  });

  it('keeps its secrets from other origins, the table, the lake and the log', async () => {
    vi.stubEnv('TEST_TOKEN', 'hush hush/1');
    const mirror = await serve((_, response) => response.end('n\n1\n'));
    const { url, requests } = await serve((_, response) =>
      response.writeHead(302, { location: mirror.url }).end(),
    );
    const from = (signature) =>
      `${url.replace('//', '//me:hush2@')}/\${{ env.TEST_TOKEN }}/a.csv?pass=hush3&X-Amz-Signature=${signature}`;
    const task = ingestTask(tempFolder(), { request_headers: { 'X-Key': '${{ env.TEST_TOKEN }}' } });
    const { log } = await task.run({ from: from('hush4') });
    const rows = await task.rows();
    await task.run({ from: from('hush5') });
    expect(await task.rows()).toEqual(rows);

    expect(requests[0].url).toBe('/hush%20hush%2F1/a.csv?pass=hush3&X-Amz-Signature=hush4');
    expect(requests[0].headers).toMatchObject({
      'x-key': 'hush hush/1',
      authorization: `Basic ${btoa('me:hush2')}`,
    });
    expect(Object.keys(mirror.requests[0].headers).join()).not.toMatch(/x-key|authorization/);
    const stored = task.storedFiles().map((file) => file + fs.readFileSync(file, 'latin1'));
    expect([...log, ...rows, ...stored].join()).not.toContain('hush');
  });

  it.each([
    [404, /^Cannot fetch http:\S+\/a\.zip: GET to \S+ answered 404 Not Found\.$/],
    [200, /\/a\.zip is an HTML page/],
  ])('fails at once on an error page sent as %i', async (status, message) => {
    const { url, requests } = await serve((_, response) => response.writeHead(status).end('<html>Sign in'));
    await expect(ingestTask(tempFolder(), { from: `${url}/a.zip?token=hush` }).run()).rejects.toMatchObject({
      permanent: true,
      message: expect.stringMatching(message),
    });
    expect(requests).toHaveLength(1);
  });
});
