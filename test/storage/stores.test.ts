import { randomBytes, randomUUID } from 'node:crypto';
import fs from 'node:fs';
import path from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { commitAfter, openTable } from '#dist/lake/delta-log.js';
import { openStore } from '#dist/lake/open-store.js';
import { tempFolder } from '../support/files.js';
import { SECRET_KEY } from '../support/s3.js';
import { downloads, fault, first, relayedS3 } from './relay.js';

const s3 = await relayedS3('lake');
const MB = 2 ** 20;

/** A new lake in the bucket. Each call of the result opens it as one more step of the same home would. */
function bucketLake(bytes = 100 * MB) {
  const home = tempFolder();
  const lake = {
    root: `s3://lake/${randomUUID()}/my lake`,
    cache: { folder: path.join(home, 'cache'), bytes },
  };
  return Object.assign(() => openStore(lake, path.join(home, randomUUID())), {
    elsewhere: () => openStore({ ...lake, cache: { folder: tempFolder(), bytes } }, tempFolder()),
    cached: () => fs.readdirSync(lake.cache.folder).map((name) => path.join(lake.cache.folder, name)),
  });
}

const fileWith = (content: string | Buffer) => path.join(tempFolder({ draft: content }), 'draft');
const isPut = ({ method, url }) => method === 'PUT' && !url.includes('probe');
const lost = async (_asked, pass) => ({ ...(await pass()), cutAt: 0 });

describe.each([
  ['a folder', () => openStore({ root: tempFolder() })],
  ['a bucket', () => bucketLake()()],
])('a store in %s', (_kind, open) => {
  test('reads what was last written, whatever the key', async () => {
    const store = open();
    expect(await store.read('a/b')).toBeUndefined();
    for (const name of ['b', 'p=x y+z%20&é?#.json']) {
      for (const content of ['one', '', 'två']) {
        await store.write(`a/${name}`, content);
        expect(await store.list('a')).toContain(name);
        expect(String(await store.read(`a/${name}`))).toBe(content);
        expect(String(await store.readListed(`a/${name}`))).toBe(content);
        expect(fs.readFileSync(await store.localFile(`a/${name}`), 'utf8')).toBe(content);
      }
    }
  });

  test('lets just one of several create a key', async () => {
    const store = open();
    const won = await Promise.all([0, 1, 2, 3, 4].map((index) => store.create('k', String(index))));
    expect(won.filter(Boolean)).toHaveLength(1);
    expect(String(await store.read('k'))).toBe(String(won.indexOf(true)));
  });

  test('adopts a file, which is then gone from where it was', async () => {
    const [store, file] = [open(), fileWith('rows')];
    await store.adopt('t/part', file);
    expect(fs.existsSync(file)).toBe(false);
    expect(fs.readFileSync(await store.localFile('t/part'), 'utf8')).toBe('rows');
  });

  test('lists, walks and removes by folder, not by the start of a name', async () => {
    const store = open();
    for (const key of ['d/a/1', 'd/a/x/2', 'd/a.json', 'd/ab/3', 'd/.hidden']) await store.write(key, key);
    expect(await store.list('')).toEqual(['d']);
    expect(await store.list('d')).toEqual(['a', 'a.json', 'ab']);
    expect([await store.list('e'), await store.walk('e')]).toEqual([[], []]);
    expect(await store.walk('d/a')).toEqual([
      { key: 'd/a/1', bytes: 5, writtenAt: expect.closeTo(Date.now(), -6) },
      { key: 'd/a/x/2', bytes: 7, writtenAt: expect.closeTo(Date.now(), -6) },
    ]);
    for (const key of ['d/a', 'd/ab/3', 'd/none']) await store.remove(key);
    expect((await store.walk('d')).map(({ key }) => key)).toEqual(['d/.hidden', 'd/a.json']);
  });
});

describe('a bucket with faults', () => {
  test('a create whose answer was lost has won, unless another did', async () => {
    const store = bucketLake()();
    expect((await s3.during(() => store.create('k', 'same'), first(isPut, lost))).result).toBe(true);
    expect((await s3.during(() => store.create('k', 'same'), first(isPut, lost))).result).toBe(false);
  });

  test.each([
    fault(409, 'ConditionalRequestConflict'),
    fault(503, 'SlowDown'),
    { status: 502, body: '<html>' },
  ])('a create is tried again after $status', async (answer) => {
    const store = bucketLake()();
    const { result, requests } = await s3.during(
      () => store.create('k', 'x'),
      first(isPut, () => answer),
    );
    expect([result, requests.filter(isPut).length]).toEqual([true, 2]);
  });

  test('a big file goes up in parts and comes down in ranges, and a fault repeats only one', async () => {
    const [lake, content] = [bucketLake(), randomBytes(17 * MB)];
    const up = await s3.during(() => lake().adopt('big', fileWith(content)), first(isPut, lost));
    expect(up.requests.filter(({ url }) => url.includes('partNumber'))).toHaveLength(3 + 1);
    const down = await s3.during(
      () => lake.elsewhere().localFile('big'),
      first(
        ({ method }) => method === 'GET',
        async (_asked, pass) => ({ ...(await pass()), cutAt: 1000 }),
      ),
    );
    expect(downloads(down.requests, /big/)).toHaveLength(3 + 1);
    expect(fs.readFileSync(down.result).equals(content)).toBe(true);
  });

  test('an upload in parts survives the loss of its last answer, and is given up if a part is refused', async () => {
    const [store, content] = [bucketLake()(), Buffer.alloc(9 * MB)];
    let completions = 0;
    await s3.during(
      () => store.adopt('big', fileWith(content)),
      (asked, pass) => {
        if (asked.method !== 'POST' || !asked.url.includes('uploadId')) return pass();
        return completions++ === 0 ? lost(asked, pass) : fault(404, 'NoSuchUpload');
      },
    );
    const answered: string[] = [];
    await s3.during(
      () => expect(store.adopt('refused', fileWith(content))).rejects.toThrow('denied access'),
      async (asked, pass) => {
        if (asked.url.includes('partNumber=1')) await setTimeout(300);
        answered.push(asked.method);
        return asked.url.includes('partNumber=2') ? fault(403, 'AccessDenied') : pass();
      },
    );
    expect(answered).toEqual(['POST', 'PUT', 'PUT', 'DELETE']);
    expect(await store.list('')).toEqual(['big']);
  });

  test('damaged bytes are neither given nor cached', async () => {
    const store = bucketLake()();
    await store.write('k', 'right');
    for (const read of [store.read, store.localFile]) {
      await s3.during(
        () => expect(read('k')).rejects.toThrow('came damaged'),
        async (_asked, pass) => ({ ...(await pass()), body: 'wrong' }),
      );
    }
    expect(fs.readFileSync(await store.localFile('k'), 'utf8')).toBe('right');
  });

  test('a listing goes on through every page', async () => {
    const store = bucketLake()();
    for (const key of ['d/1', 'd/2', 'd/3/x', 'd/4', 'd/5']) await store.write(key, '');
    const { result, requests } = await s3.during(
      () => store.list('d'),
      (asked, pass) => ((asked.url += '&max-keys=2'), pass()),
    );
    expect([result.join(''), requests.length]).toEqual(['12345', 3]);
  });

  test.each([
    ['ignores', (asked, pass) => (delete asked.headers['if-none-match'], pass())],
    ['lacks', () => fault(501, 'NotImplemented')],
  ])('a server that %s conditional puts gets no lake', async (_how, meddle) => {
    const store = bucketLake()();
    await s3.during(
      () => expect(store.write('k', '')).rejects.toThrow('does not heed conditional puts'),
      meddle,
    );
    expect(await store.list('')).toEqual([]);
  });

  test('each failure has one line that names its cause, and quotes nothing', async () => {
    vi.stubEnv('AWS_MAX_ATTEMPTS', '2');
    onTestFinished(() => void vi.unstubAllEnvs());
    const failure = async (root: string, meddle?) =>
      (
        await s3.during(
          () =>
            openStore({ root })
              .read('k')
              .catch((error) => error),
          meddle,
        )
      ).result;
    const server = s3.env.AWS_ENDPOINT_URL;

    expect(await failure('s3://absent')).toMatchObject({
      permanent: true,
      message: `Cannot read s3://absent/k: ${server} has no bucket absent.`,
    });
    expect(await failure('s3://lake', () => fault(403, 'SignatureDoesNotMatch', SECRET_KEY))).toMatchObject({
      permanent: true,
      message: `Cannot read s3://lake/k: ${server} refused the credentials (SignatureDoesNotMatch). Check AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY, or AWS_PROFILE.`,
    });
    expect(await failure('s3://lake', lost)).toMatchObject({
      permanent: false,
      message: `Cannot read s3://lake/k: no whole answer came from ${server} (ECONNRESET). Check the network and AWS_ENDPOINT_URL.`,
    });
  });
});

describe('the cache', () => {
  const fetches = async (work: () => Promise<unknown>) =>
    downloads((await s3.during(work)).requests, /part/).length;

  test('spares the download of what this home wrote or read, until the object changes', async () => {
    const lake = bucketLake();
    await lake().adopt('part', fileWith('one'));
    expect(await fetches(() => lake().localFile('part'))).toBe(0);
    await lake.elsewhere().adopt('part', fileWith('two'));
    expect([
      await fetches(() => lake().localFile('part')),
      await fetches(() => lake().localFile('part')),
    ]).toEqual([1, 0]);
    for (const file of lake.cached()) fs.truncateSync(file, 1);
    expect(fs.readFileSync(await lake().localFile('part'), 'utf8')).toBe('two');
  });

  test('keeps what is in use beyond its bound, and then only what was used last', async () => {
    const lake = bucketLake(2500);
    const keys = ['part1', 'part2', 'part3', 'part4'];
    for (const key of keys) await lake().write(key, key.repeat(200));
    const [greedy, other] = [lake(), lake()];
    const files = [];
    for (const key of keys) files.push(await greedy.localFile(key));
    await other.localFile('part1');
    await other.release();
    expect(lake.cached()).toHaveLength(4);
    expect(files.map((file) => fs.readFileSync(file, 'utf8'))).toEqual(keys.map((key) => key.repeat(200)));

    await greedy.release();
    expect(
      lake
        .cached()
        .map((file) => fs.readFileSync(file, 'utf8').slice(0, 5))
        .sort(),
    ).toEqual(['part1', 'part4']);
  });
});

test('a log is read many entries at a time, and once by each process', async () => {
  const lake = bucketLake();
  const table = { table: 'd.gold.t', columns: [], partitionBy: [], files: [] };
  for (let version = 0; version < 12; version++)
    await commitAfter(
      lake(),
      version ? { ...table, version: version - 1, protocol: {} } : undefined,
      table,
      {},
    );

  // No entry is answered until all have been asked for.
  let [waiting, answerAll] = [12, () => {}];
  const allAsked = new Promise<void>((resolve) => (answerAll = resolve));
  const cold = await s3.during(
    () => openTable(lake(), table.table),
    (asked, pass) => {
      if (!asked.url.includes('.json')) return pass();
      if (--waiting === 0) answerAll();
      return allAsked.then(pass);
    },
  );
  const warm = await s3.during(() => openTable(lake(), table.table));
  expect([cold.requests.length, warm.requests.length, warm.result.version]).toEqual([13, 1, 11]);
});
